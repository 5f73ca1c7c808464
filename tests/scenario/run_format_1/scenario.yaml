format: 1
seed: 7
duration: 4s
topology: {matrices: inputs/1/m_*, unit: s, rtt: true, step: 2s}
nodes:
  'NO': {lat: 59.9, lon: 10.8}
  Zürich: {lat: 47.4, lon: 8.5}
link_defaults: {bandwidth: 100Mbps, queue: 100}
links:
- between:
  - '2'
  - 'NO'
  delay: {column: rtt, trace: inputs/trace.csv, at_end: loop, unit: ms, rtt: true}
  load: {trace: inputs/load.csv, at_end: loop}
- between: ['NO', Zürich]
  queue: 20
  loss: {good: 10s, bad: 200ms, loss_good: 0%, loss_bad: 100%}
- between: ['NO', Zürich]
  delay:
    pareto: {min: 2ms, shape: 2.5}
  flap: {up: 30s, down: 2s}
  parallel: true
- from: Zürich
  to: '0'
  delay:
    steps:
    - {at: 0s, value: 90ms}
    - {at: 1s, value: lost}
    period: 2s
  load:
    sine: {low: 20%, high: 80%}
    period: 60s
    shift: 0s
router: static
probes: {mode: natural, share: 5%, size: 64B}
flows:
- name: steady
  from: '0'
  to: '2'
  rate: 80kbps
  size: 1000B
  arrivals: constant
  start: 0s
- name: 2-Zürich
  from: '2'
  to: Zürich
  rate: 20pps
  size: 1000B
  arrivals: on-off
  start: 1s
  stop: 3s
  router: probe-ewma
  probes: {share: 10%}
events:
- at: 1s
  between: ['NO', Zürich]
  index: 1
  set:
    delay: {trace: inputs/ping.txt, at_end: hold}
- at: 3s
  node: Zürich
  set: {up: false}
jammer: {every: 1s, links: 1, delay: 0s, loss: 0%, start: 0s}
fast_path: true
assumptions: ['No duration is given, so the run lasts 4s.']
