# An upload fills a one-second queue and ruins a call, until CoDel is turned on at 30 s.
duration: 60s
nodes:
  home: {x: 0, y: 0}
  isp: {x: 1, y: 0}
  cloud: {x: 2, y: 0}
links:
  - {between: [home, isp], bandwidth: 5Mbps, delay: 5ms, queue: 1s}
  - {between: [isp, cloud], bandwidth: 1Gbps, delay: 15ms}
router: static
flows:
  - {name: call, from: home, to: cloud, rate: 50pps, size: 200B, arrivals: constant}
  - {name: upload, from: home, to: cloud, transport: tcp}
events:
  - {at: 30s, between: [home, isp], set: {aqm: codel}}
