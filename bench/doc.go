// Package bench measures the real binary beside its rivals, in one run. It is a
// module of its own so that the rivals stay out of the product's go.mod.
// "make bench" runs it, on Linux.
package bench
