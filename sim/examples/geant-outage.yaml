# A link on the best route across GEANT fails for 20 s.
#
# London to Athens is quickest by UK FR CH IT GR, with 12.3 ms of propagation. While CH-IT is down,
# the best that is left is UK NL DE AT GR, with 13.0 ms.
seed: 1
duration: 60s
topology: topozoo/Geant2012
link_defaults: {bandwidth: 1Gbps, queue: 100}
router: adaptive
probes: {share: 5%, size: 64B}
flows:
  - {name: video, from: UK, to: GR, rate: 1000pps, size: 1000B, arrivals: poisson}
events:
  - {at: 20s, between: [CH, IT], set: {up: false}}
  - {at: 40s, between: [CH, IT], set: {up: true}}
