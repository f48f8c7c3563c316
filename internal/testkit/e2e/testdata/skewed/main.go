// Skewed is the command line with a wrong clock: the file that $SKEW names
// holds the seconds to add, as a native int64, and may change at any time.
// It puts a function of its own where Go's runtime keeps the kernel's, so it
// must be linked with -checklinkname=0.
package main

/*
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

static volatile int64_t *skew;

static int skewed(clockid_t id, struct timespec *t) {
	int status = clock_gettime(id, t);
	if (id == CLOCK_REALTIME) t->tv_sec += *skew;
	return status;
}

static uintptr_t skewedClock(void) {
	skew = mmap(NULL, sizeof *skew, PROT_READ, MAP_SHARED, open(getenv("SKEW"), O_RDONLY), 0);
	return (uintptr_t)skewed;
}
*/
import "C"

import (
	"os"
	_ "unsafe" // for linkname

	"passalong/internal/cli"
)

//go:linkname clockGettime runtime.vdsoClockgettimeSym
var clockGettime uintptr

func main() {
	clockGettime = uintptr(C.skewedClock())
	os.Exit(cli.Main(os.Args[2:])) // the first argument is the binary that it stands in for
}
