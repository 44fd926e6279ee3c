// Rust's standard library takes random bytes from bcryptprimitives.dll, which Windows 10 has and Wine 8.0 lacks.
// `platforms` builds this stand-in for such a Wine. It is part of no package.

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
  return RtlGenRandom(bytes, (ULONG)count);
}
