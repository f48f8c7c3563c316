package mobility

import (
	"math"
	"slices"

	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// Field is a graph of devices that have places. They are sorted into square cells
// at least one radio range wide, so a device's neighbours lie in nine cells, and
// its list is made only when somebody asks for it.
//
// The data centre stands in the middle, under the number after the last device's.
// It has a place and neighbours, but is in no device's list.
type Field struct {
	// Forewarn, if set, is told the ends of the next few links before a step's watcher is.
	Forewarn func(meeting, parting []int32)

	move   motion
	step   float64 // +Inf where nothing moves
	tick   int64
	reach2 float64
	places []Point

	cell       float64
	cols, rows int
	start      []int32 // where each cell begins in sorted
	cellOf     []int32
	sorted     []int32
	sortedAt   []Point

	epoch  int
	lists  []int32 // those of this epoch, one after another from index 1
	listAt []span  // by device; zero until its list is made

	watched watchedStep
}

// A span is a part of Field.lists.
type span struct{ from, to int }

// NewField returns the graph for static, waypoint or group mobility at time 0.
func NewField(c *scenario.Config, rng random.Stream) *Field {
	n := c.Devices
	f := &Field{
		step: c.Step, reach2: c.Range * c.Range,
		places: make([]Point, n+1), cellOf: make([]int32, n), sorted: make([]int32, n), sortedAt: make([]Point, n),
		lists: make([]int32, 1), listAt: make([]span, n+1),
	}
	f.places[n] = Point{X: c.Width / 2, Y: c.Height / 2}
	switch c.Mobility {
	case "waypoint":
		f.move = waypoints(c, rng)
	case "group":
		f.move = referenceGroups(c, rng)
	default:
		f.move, f.step = standing(c, rng), math.Inf(1)
	}
	// Wider cells on a sparse field keep their number in proportion to the devices.
	f.cell = max(c.Range, math.Sqrt(c.Width*c.Height/float64(2*n)), max(c.Width, c.Height)/float64(2*n))
	f.cols, f.rows = int(c.Width/f.cell)+1, int(c.Height/f.cell)+1
	f.start = make([]int32, f.cols*f.rows+1)
	f.place(0)
	return f
}

func (f *Field) locate(p Point) (col, row int) {
	return min(int(p.X/f.cell), f.cols-1), min(int(p.Y/f.cell), f.rows-1)
}

// place moves the devices to time t and sorts them by cell.
func (f *Field) place(t float64) {
	f.move(t, f.places)
	f.sort()
}

func (f *Field) sort() {
	f.epoch++
	f.lists = f.lists[:1]
	clear(f.listAt)
	clear(f.start)
	for d, p := range f.places[:len(f.cellOf)] {
		col, row := f.locate(p)
		f.cellOf[d] = int32(row*f.cols + col)
		f.start[f.cellOf[d]]++
	}
	for i := 1; i < len(f.start); i++ {
		f.start[i] += f.start[i-1]
	}
	for d, cell := range slices.Backward(f.cellOf) {
		f.start[cell]--
		f.sorted[f.start[cell]], f.sortedAt[f.start[cell]] = int32(d), f.places[d]
	}
}

// around appends to list the devices in range of p, other than except.
func (f *Field) around(p Point, except int32, list []int32) []int32 {
	col, row := f.locate(p)
	left, right := max(col-1, 0), min(col+1, f.cols-1)
	for r := max(row-1, 0); r <= min(row+1, f.rows-1); r++ {
		from, to := f.start[r*f.cols+left], f.start[r*f.cols+right+1]
		devices, n := f.sorted[from:to], len(list)
		list = slices.Grow(list, len(devices))[:n+len(devices)]
		for i, q := range f.sortedAt[from:to] {
			// Written first and counted after, which compiles without a branch to mispredict.
			list[n] = devices[i]
			in := 0
			if Squared(p, q) <= f.reach2 {
				in = 1
			}
			if devices[i] == except {
				in = 0
			}
			n += in
		}
		list = list[:n]
	}
	return list
}

func (f *Field) Neighbours(d int32) []int32 {
	at := &f.listAt[d]
	if at.from == 0 {
		at.from = len(f.lists)
		f.lists = f.around(f.places[d], d, f.lists)
		at.to = len(f.lists)
	}
	return f.lists[at.from:at.to:at.to]
}

func (f *Field) Linked(a, b int32) bool { return Squared(f.places[a], f.places[b]) <= f.reach2 }
func (f *Field) Positions() []Point     { return f.places }
func (f *Field) Next() float64          { return float64(f.tick+1) * f.step }
func (f *Field) Epoch() int             { return f.epoch }

func (f *Field) Skip(t float64) {
	if t >= f.Next() {
		f.tick = max(f.tick+1, int64(t/f.step))
		f.place(float64(f.tick) * f.step)
	}
}
