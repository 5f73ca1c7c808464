# The 30 largest demands of a European backbone, which overload its shortest routes.
#
# The best split of these flows, by a linear program, loads no link above 69%.
duration: 20s
topology: sndlib/nobel-eu
link_defaults: {bandwidth: 10Mbps}
demands: {source: topology, top: 30, peak_load: 120%}
probes: {share: 5%}
