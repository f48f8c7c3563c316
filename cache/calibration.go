package cache

// calibration learns the chance that a miss meets no holder in time, and so uses the origin.
//
// The known holders give u, which takes their visits to be independent and their caches to be
// as last heard. Neither is so: at night or at home nobody comes, holders evict, and lookups
// may reach holders that the device does not know. So it fits a line through its own misses:
//
//	downloaded = unreachable + slope·u
//
// More copies nearby can lower only the second term.
type calibration struct {
	// Fading sums over the misses: of 1, downloaded, u, u² and downloaded·u.
	misses, downloads, expected, squares, products float64
}

func (l *calibration) record(u float64, downloaded bool) {
	const fade = 1 - 1.0/200
	l.misses, l.expected, l.squares = l.misses*fade+1, l.expected*fade+u, l.squares*fade+u*u
	l.downloads, l.products = l.downloads*fade, l.products*fade
	if downloaded {
		l.downloads, l.products = l.downloads+1, l.products+u
	}
}

// line starts as downloaded = u, which counts as two misses at each end.
func (l *calibration) line() (unreachable, slope float64) {
	const prior, leastSlope = 2, 0.02
	n, u, y := l.misses+2*prior, l.expected+prior, l.downloads+prior
	spread := max(n*(l.squares+prior)-u*u, prior)
	slope = min(max((n*(l.products+prior)-u*y)/spread, leastSlope), 1)
	if y < slope*u {
		return 0, y / u
	}
	return (y - slope*u) / n, slope
}

func (l *calibration) code(x *codec) {
	x.bounded(&l.downloads, 0, huge)
	x.bounded(&l.expected, 0, huge)
	if x.version < 2 {
		*l = calibration{} // two sums cannot give the rest
		return
	}
	for _, sum := range []*float64{&l.misses, &l.squares, &l.products} {
		x.bounded(sum, 0, huge)
	}
}
