// Has the driver's calls that hog.py makes, and holds nothing.
#include <stddef.h>

int cuInit(unsigned flags) { return flags != 0; }
int cuDevicePrimaryCtxRetain(void** context, int device) { return !(*context = context) || device; }
int cuCtxSetCurrent(void* context) { return !context; }
int cuMemGetInfo_v2(size_t* free, size_t* total) { return !(*free = *total = (size_t)80 << 30); }
int cuMemAlloc_v2(unsigned long long* memory, size_t size) { return !memory || size >> 32 == 0; }
