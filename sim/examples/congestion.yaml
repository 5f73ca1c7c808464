# Three flows overload one shortest route, and must spread out.
#
# Together they send 12 Mbps, and each route between the two cores carries 10 Mbps.
duration: 60s
nodes:
  a1: {x: 0, y: 1}
  a2: {x: 0, y: 0}
  a3: {x: 0, y: -1}
  left: {x: 1, y: 0}
  upper: {x: 2, y: 1}
  lower: {x: 2, y: -1}
  right: {x: 3, y: 0}
  server: {x: 4, y: 0}
link_defaults: {bandwidth: 100Mbps, delay: 1ms}
links:
  - {between: [a1, left]}
  - {between: [a2, left]}
  - {between: [a3, left]}
  - {between: [left, right], bandwidth: 10Mbps, delay: 5ms}
  - {between: [left, upper], bandwidth: 10Mbps, delay: 6ms}
  - {between: [left, lower], bandwidth: 10Mbps, delay: 8ms}
  - {between: [upper, right]}
  - {between: [lower, right]}
  - {between: [right, server]}
probes: {share: 5%}
flows:
  - {name: first, from: a1, to: server, rate: 4Mbps}
  - {name: second, from: a2, to: server, rate: 4Mbps}
  - {name: third, from: a3, to: server, rate: 4Mbps, start: 10s}
