# Three flows on a changing GEANT, without end: the live demo.
#
# To run it from the command line, give it an end: banditroute run geant-live --duration 60s
duration: forever
topology: topozoo/Geant2012
link_defaults: {bandwidth: 1Gbps}
links:
  - {between: [UK, FR], delay: {normal: [1.8ms, 0.15ms]}}
  - {between: [DE, AT], delay: {lognormal: [3.1ms, 0.4ms]}}
  - {between: [CH, IT], bandwidth: 20Mbps, load: {sine: [10%, 90%], period: 60s}}
  - {between: [ES, CH], delay: {steps: [[0s, 5.8ms], [25s, 14ms]], period: 45s}}
probes: {share: 10%}
flows:
  - {name: video, from: UK, to: GR, rate: 200pps}
  - {name: voice, from: PT, to: FI, rate: 100pps, size: 200B, arrivals: constant}
  - {name: backup, from: IE, to: RO, rate: 200pps, size: 1500B}
