"""XLA's compilers for an A100 and a TPU v5e, which need no device. `.ci/accelerators` has them."""

import re
import time
from typing import NamedTuple

import jax
import numpy as np
from jax.experimental.topologies import get_topology_desc
from jax.sharding import Mesh, NamedSharding, PartitionSpec

_A100 = {
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 163 * 2**10,
    "shared_memory_per_core": 164 * 2**10,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "l2_cache_size": 40 * 2**20,
    "device_memory_size": 40 * 10**9,
    "memory_bandwidth": 1555 * 10**9,
    "cuda_compute_capability": "{ major: 8 }",
}


def devices_of(target):
    """One GPU, or four TPU chips, to compile for."""
    jax.devices()  # this loads the plugins
    if target == "tpu":
        return get_topology_desc("v5e:2x2", "tpu").devices
    facts = " ".join(f"{name}: {value}" for name, value in _A100.items())
    versions = "runtime_version { major: 12 minor: 9 } dnn_version_info { major: 9 minor: 8 }"
    config = f'gpu_device_info {{ {facts} }} platform_name: "CUDA" {versions}'
    return get_topology_desc("", "cuda", target_config=config, topology="1x1x1").devices


class Compiled(NamedTuple):
    text: str
    seconds: float  # of processor time
    memory: int  # on each device

    @property
    def sorts(self):
        return self.text.count(" sort(")

    @property
    def gpu_kernels(self):
        """Those in the text, so a loop's body counts once."""
        fused = set(re.findall(r"(?:calls|to_apply)=%([\w.-]+)", self.text))
        bodies = re.findall(r"^(?:ENTRY )?%([\w.-]+) .*?\{\n(.*?)^\}", self.text, re.M | re.S)
        launched = (body for name, body in bodies if name not in fused or "command_buffer" in name)
        return len(re.findall(r" (?:fusion|sort|copy|custom-call)\(", "".join(launched)))


def compile_for(devices, jitted, *arguments, **named):
    """A function of `jax.jit`, for arguments like these that are on all of the devices."""
    whole = NamedSharding(Mesh(np.array(devices), "rows"), PartitionSpec())

    def placed(leaf):
        if not hasattr(leaf, "dtype"):
            return leaf
        weak = getattr(leaf, "weak_type", False)
        return jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=whole, weak_type=weak)

    arguments, named = jax.tree.map(placed, (arguments, named))
    lowered, began = jitted.lower(*arguments, **named), time.process_time()
    program = lowered.compile()
    seconds, used = time.process_time() - began, program.memory_analysis()
    memory = used.argument_size_in_bytes + used.temp_size_in_bytes + used.output_size_in_bytes
    return Compiled(program.as_text(), seconds, memory)
