# An adversary keeps adding 30 ms to the busiest link.
duration: 60s
topology: {grid: [3, 3]}
link_defaults: {bandwidth: 1Gbps, delay: 2ms}
jammer: {every: 5s, links: 1, delay: 30ms, start: 5s}
probes: {share: 5%}
flows:
  - {name: control, from: n0, to: n8, rate: 1000pps, size: 200B}
