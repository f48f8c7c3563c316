// Package pricing is the arithmetic of what sharing costs and saves: exact
// amounts of money, the rates that a provider sets, and the models that predict
// a request's cost and choose the split cache's λ. It does no I/O.
package pricing
