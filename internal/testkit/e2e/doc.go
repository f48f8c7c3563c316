// Package e2e has no code of its own. Its tests run the real binary as
// providers and devices, on Linux, in network namespaces.
package e2e
