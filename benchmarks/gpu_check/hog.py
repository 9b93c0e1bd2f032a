"""Holds all of GPU 0's memory but for so many MB, until it is killed."""

import ctypes
import signal
import sys


def main() -> None:
    driver = ctypes.CDLL("libcuda.so.1")

    def call(name: str, *arguments: object) -> None:
        if status := getattr(driver, name)(*arguments):
            sys.exit(f"{name} gave error {status}")

    context, memory = ctypes.c_void_p(), ctypes.c_uint64()
    free, total = ctypes.c_size_t(), ctypes.c_size_t()
    call("cuInit", 0)
    call("cuDevicePrimaryCtxRetain", ctypes.byref(context), 0)
    call("cuCtxSetCurrent", context)
    call("cuMemGetInfo_v2", ctypes.byref(free), ctypes.byref(total))
    wanted = max(free.value - int(sys.argv[1]) * 10**6, 1)
    call("cuMemAlloc_v2", ctypes.byref(memory), ctypes.c_size_t(wanted))
    print("holding", wanted, flush=True)
    signal.pause()


if __name__ == "__main__":
    main()
