# The shorter routes lose packets, and the longest is clean.
#
# The radio link loses 5% at random. The copper link loses half of them in bursts of about 100 ms.
duration: 60s
nodes:
  office: {x: 0, y: 0}
  radio: {x: 1, y: 0.6}
  copper: {x: 1, y: 0}
  fibre: {x: 1, y: -0.6}
  cloud: {x: 2, y: 0}
link_defaults: {bandwidth: 100Mbps, delay: 5ms}
links:
  - {between: [office, radio], delay: 4.8ms, loss: 5%}
  - {between: [office, copper], delay: 4.9ms, loss: {good: 1s, bad: 100ms, loss_bad: 50%}}
  - {between: [office, fibre]}
  - {between: [radio, cloud]}
  - {between: [copper, cloud]}
  - {between: [fibre, cloud]}
probes: {share: 5%}
flows:
  - {name: backup, from: office, to: cloud, rate: 8Mbps}
