# Background load on Abilene moves the best coast-to-coast route.
duration: 120s
topology: topozoo/Abilene
link_defaults: {bandwidth: 10Mbps, load: 20%}
links:
  - {between: [Chicago, Indianapolis], load: {sine: [20%, 97%], period: 60s}}
  - {between: [Denver, Sunnyvale], load: {steps: [[0s, 20%], [50s, 97%], [70s, 20%]]}}
probes: {share: 10%}
flows:
  - {name: stream, from: New York, to: Sunnyvale, rate: 100kbps, size: 100B}
