"""An exact referee, which shares no code with the package, and problems made to be nasty.

**The exact problem is the one as written.** 0.1 is one tenth, the level 0.15 is 3/20, and a cut is
the exact interpolation at that level. The package is given the nearest floats, and must find the
answer of the problem that they stand for: 3x + 4y = 1 and 0.3x + 0.4y = 0.1 are one equation,
although their floats cross in a single point. That is fair because every problem here is made of
small whole numbers times units, so what is not exactly degenerate is far from it. For the same
reason the tolerance is measured in those units, and no answer can widen it by being large.

| file | job |
|---|---|
| `simplex` | LPs in rational arithmetic |
| `definitions`, `methods` | a cell of a study, and each method's own objective in it |
| `programs`, `studies` | seeded input for `sweep.parametric` and for `sweep.run` |
| `check_programs`, `check_studies` | run the package, and return a `Report` of its faults |
| `planted` | the same for `sweep.run` in bulk, on regions whose vertices are known |
"""
