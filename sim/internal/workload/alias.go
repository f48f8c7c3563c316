package workload

import "math/bits"

// alias draws from a fixed distribution in constant time, by Walker's method as
// Vose arranged it: pick a column, then either it or its one alias.
type alias []struct {
	keep  uint32 // the chance of the column itself, out of 2³²
	other int32
}

// newAlias takes probabilities that sum to 1.
func newAlias(p []float64) alias {
	table := make(alias, len(p))
	height := make([]float64, len(p))
	var low, high []int32
	for i := range p {
		table[i].other = int32(i)
		height[i] = p[i] * float64(len(p))
		if height[i] < 1 {
			low = append(low, int32(i))
		} else {
			high = append(high, int32(i))
		}
	}
	for len(low) > 0 && len(high) > 0 {
		l, h := low[len(low)-1], high[len(high)-1]
		low = low[:len(low)-1]
		table[l].keep, table[l].other = uint32(height[l]*(1<<32)), h
		height[h] = max(height[h]+height[l]-1, 0)
		if height[h] < 1 {
			low, high = append(low, h), high[:len(high)-1]
		}
	}
	return table
}

func (a alias) draw(randomBits uint64) int32 {
	column, rest := bits.Mul64(randomBits, uint64(len(a)))
	pick := a[column].other
	if uint32(rest>>32) < a[column].keep {
		pick = int32(column)
	}
	return pick
}

// normalise scales weights so that they sum to 1.
func normalise(weights []float64) []float64 {
	var sum float64
	for _, w := range weights {
		sum += w
	}
	for i := range weights {
		weights[i] /= sum
	}
	return weights
}
