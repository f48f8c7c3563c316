package pricing

import (
	"math"
	"slices"
)

// popularity ranks a catalogue from its most popular item down.
type popularity interface {
	// share returns the share of requests for the items after the first from,
	// up to and including the to-th. Ranks beyond the catalogue have none.
	share(from, to int64) float64
}

// zipf gives item k the weight 1/k^exponent.
type zipf struct {
	items           int64
	exponent, total float64
}

func newZipf(items int64, exponent float64) zipf {
	z := zipf{items: items, exponent: exponent, total: 1}
	z.total = z.share(0, items)
	return z
}

// zipfTerms is how many weights are added one by one. Beyond that rank, what the
// Euler–Maclaurin formula leaves out is below the precision of a float64.
const zipfTerms = 4096

func (z zipf) share(from, to int64) float64 {
	to = min(to, z.items)
	sum := 0.0
	if to-from > zipfTerms {
		sum, to = z.tail(float64(from+zipfTerms), float64(to)), from+zipfTerms
	}
	for k := to; k > from; k-- {
		sum += math.Pow(float64(k), -z.exponent)
	}
	return sum / z.total
}

// tail sums the weights of the ranks above a, up to and including b.
func (z zipf) tail(a, b float64) float64 {
	s := z.exponent
	integral := math.Log1p((b - a) / a)
	if s != 1 {
		integral = math.Pow(a, 1-s) * math.Expm1((1-s)*integral) / (1 - s)
	}
	wa, wb := math.Pow(a, -s), math.Pow(b, -s)
	return integral + (wb-wa)/2 + s*(wa/a-wb/b)/12
}

// tagged holds shares, the largest first.
type tagged []float64

func newTagged(tags []float64) tagged {
	shares, total := make(tagged, len(tags)), 0.0
	for i, tag := range tags {
		if tag > 0 && tag < math.MaxFloat32 {
			shares[i], total = tag, total+tag
		}
	}
	for i := range shares {
		if total > 0 {
			shares[i] /= total
		} else {
			shares[i] = 1 / float64(len(shares))
		}
	}
	slices.Sort(shares)
	slices.Reverse(shares)
	return shares
}

func (t tagged) share(from, to int64) float64 {
	sum := 0.0
	for k := min(to, int64(len(t))); k > from; k-- {
		sum += t[k-1]
	}
	return sum
}
