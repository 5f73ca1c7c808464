# Three noisy routes, only a millisecond or two apart.
#
# The mean delays are 20 ms by north, 21 ms by middle and 22.5 ms by south, whose tail is heavy.
# At 30 s north becomes 4 ms slower.
duration: 60s
nodes:
  west: {x: 0, y: 0}
  north: {x: 1, y: 0.6}
  middle: {x: 1, y: 0}
  south: {x: 1, y: -0.6}
  east: {x: 2, y: 0}
link_defaults: {bandwidth: 1Gbps, delay: {normal: [10ms, 1ms]}}
links:
  - {between: [west, north], delay: {uniform: [7ms, 13ms]}}
  - {between: [west, middle], delay: {lognormal: [11ms, 3ms]}}
  - {between: [west, south], delay: {pareto: [7.5ms, 2.5]}}
  - {between: [north, east]}
  - {between: [middle, east]}
  - {between: [south, east]}
probes: {share: 5%}
flows:
  - {name: voice, from: west, to: east, rate: 1000pps, size: 200B, arrivals: constant}
events:
  - {at: 30s, between: [west, north], set: {delay: {uniform: [11ms, 17ms]}}}
