# A TCP download fills a link, and a 2 MB transfer competes with it.
#
# The queue holds one round trip of data, which is enough to keep the link busy.
duration: 30s
nodes:
  server: {x: 0, y: 0}
  isp: {x: 1, y: 0}
  home: {x: 2, y: 0}
links:
  - {between: [server, isp], bandwidth: 1Gbps, delay: 15ms}
  - {between: [isp, home], bandwidth: 20Mbps, delay: 5ms, queue: 40ms}
router: static
flows:
  - {name: download, from: server, to: home, transport: tcp}
  - {name: page, from: server, to: home, transport: tcp, transfer: 2MB, start: 10s}
