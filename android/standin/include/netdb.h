// Android declares getnameinfo with other types than glibc, and Go's resolver relies on them.
#pragma once

#define getnameinfo glibc_getnameinfo
#include_next <netdb.h>
#undef getnameinfo

int getnameinfo(const struct sockaddr *address, socklen_t length, char *host, size_t host_size, char *service, size_t service_size, int flags);
