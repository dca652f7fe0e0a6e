name: smpso
pop_size: 100  # of the swarm, and of the archive
inertia: 0.1
eta_m: 20.0
avoid_duplicates: false
