# A link on the best route across GEANT loses 5% for 20 s, and stays up.
#
# A routing protocol announces only failures, so `link-state` stays on CH-IT. Probes find the loss.
duration: 60s
topology: topozoo/Geant2012
link_defaults: {bandwidth: 1Gbps}
link_state: true
probes: {share: 5%}
flows:
  - {name: video, from: UK, to: GR, rate: 1000pps}
events:
  - {at: 20s, between: [CH, IT], set: {loss: 5%}}
  - {at: 40s, between: [CH, IT], set: {loss: 0%}}
