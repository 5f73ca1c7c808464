"""The ways in and out: command line, HTTP, MQTT, dashboard and reports."""
