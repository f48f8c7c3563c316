// What Android's headers expect of its compiler and C library, so that Debian's can stand in.
#define __ANDROID__ 1
#define __ANDROID_API__ 26
#define __INTRODUCED_IN(level)
#define __RENAME_IF_FILE_OFFSET64(name)
#ifndef __ASSEMBLER__
typedef __UINTPTR_TYPE__ uintptr_t;
typedef __INT64_TYPE__ off64_t;
int remove(const char *path);
#endif
