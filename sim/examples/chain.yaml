# Five links in a row at 70% load, to check against theory.
#
# Only the first link queues, as M/D/1. The mean delay is 5 ms of propagation, 0.4 ms of sending
# and 0.093 ms of waiting.
duration: 30s
link_defaults: {bandwidth: 100Mbps, delay: 1ms}
links:
  - {between: [a, b]}
  - {between: [b, c]}
  - {between: [c, d]}
  - {between: [d, e]}
  - {between: [e, f]}
router: static
flows:
  - {name: bulk, from: a, to: f, rate: 70Mbps, size: 1000B}
