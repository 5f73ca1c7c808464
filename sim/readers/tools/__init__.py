"""The output of measuring tools, each read into the series of `measurements.series`."""
