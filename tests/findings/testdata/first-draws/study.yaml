# Release 1.0.0 ran half of this study, and left it in expgrid.db.gz.
model: {expressions: {y: 'x + n + (site == "c" ? 10 : 0) + normal(0, 0.1)'}}
factors: {x: {low: 0, high: 1}, site: [a, b, c, d, e]}
uncertain: {n: {distribution: uniform, low: 1, high: 3, integer: true}}
design: {type: morris, trajectories: 12}
replications: 8
