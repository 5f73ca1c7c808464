# The 30 largest demands of a German backbone, which overload its shortest routes.
duration: 20s
topology: sndlib/germany50
link_defaults: {bandwidth: 10Mbps}
demands: {source: topology, top: 30, peak_load: 120%}
probes: {share: 5%}
