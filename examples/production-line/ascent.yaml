# Where does steepest ascent on output lead, and does the simulation agree?
extends: 64-runs.yaml
show: [output]
analysis: [output ~ linear]
optimize:
  maximize: output
  method: ascent
  steps: 8
  pivot: mttf_b2             # as published: 100 minutes a step
  step_size: 100
  bounds: {mttr_a1: {low: 1}, mttr_a2: {low: 1}, mttr_b1: {low: 1}, mttr_b2: {low: 1}}
  fixed:                     # no periodic service: the 96 runs show that it pays only without teams
    {teams: 1, service_a1: 10005, service_a2: 10005, service_b1: 10005, service_b2: 10005,
     buffers: inf, load_sharing: on, preload: true, shared_a: 1, shared_b: 0}
