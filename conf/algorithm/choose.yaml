# auto, gradient or surrogate, by the problem's form and max_evaluations: what minimize(problem) would run.
name: choose
