# Your own problem: a Python file that defines `problem = jm.Problem(...)`.
name: file
path: null
data: []  # files that it reads; a change in one of them makes a new job
workers: 1  # processes that evaluate a black box
timeout: null  # seconds after which one of its evaluations fails
