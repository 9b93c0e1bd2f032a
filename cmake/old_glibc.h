// glibc 2.35 gave these two a new version, which the bundle may not need.
#if defined(__x86_64__) && !defined(__ASSEMBLER__)
__asm__(".symver hypot,hypot@GLIBC_2.2.5\n.symver hypotf,hypotf@GLIBC_2.2.5");
#endif
