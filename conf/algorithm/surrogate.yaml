name: surrogate
pop_size: null  # the first sample: 8, or one more than there are variables
batch: null  # designs at a time: one for each worker
avoid_duplicates: false  # it never evaluates a design twice anyway
