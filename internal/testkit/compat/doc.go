// Package compat checks today's build against every release: what a release
// stored still opens, old and new parties still trade, and all that a release
// offered to programs is still there. "make compat" runs it.
//
// It keeps no list of what to check. It reads that from each release's own source and binary.
package compat
