package mobility

import "passalong/sim/internal/memory"

// Prefetch says whose neighbours will soon be asked for.
func (f *Field) Prefetch(devices []int32) {
	var sum float64
	for _, d := range devices {
		sum += f.places[d].X + float64(int(f.cellOf[d])+f.listAt[d].from)
	}
	for _, d := range devices {
		for _, cell := range f.column(d) {
			sum += float64(f.start[cell])
		}
	}
	last := int32(len(f.sorted) - 1)
	for _, d := range devices {
		for _, cell := range f.column(d) {
			i := min(f.start[cell], last)
			sum += float64(f.sorted[i]) + f.sortedAt[max(i-4, 0)].X + f.sortedAt[i].X + f.sortedAt[min(i+4, last)].X
		}
	}
	for _, d := range devices {
		f.Neighbours(d)
	}
	for _, d := range devices {
		for _, k := range f.Neighbours(d) {
			sum += f.places[k].X
		}
	}
	memory.Keep(sum)
}

// column returns a device's cell, and those above and below it.
func (f *Field) column(d int32) [3]int {
	cell := int(f.cellOf[d])
	return [3]int{max(cell-f.cols, 0), cell, min(cell+f.cols, len(f.start)-1)}
}
