package demo

import (
	"image"
	"math"
	"math/rand/v2"
)

// An rgb is a colour written 0xRRGGBB.
type rgb uint32

func (c rgb) channel(i int) float64 { return float64(c >> (16 - 8*i) & 0xff) }

func mix(a, b rgb, t float64) (c rgb) {
	for i := range 3 {
		c = c<<8 | rgb(a.channel(i)+t*(b.channel(i)-a.channel(i))+0.5)
	}
	return c
}

// A scene is a landscape: a sky with a sun or a moon, behind layers of land or sea.
// Places and lengths are fractions of the picture.
type scene struct {
	seed               uint64
	zenith, horizon    rgb
	sun                rgb
	sunX, sunY, radius float64
	stars              int
	far, near          rgb
	layers             int
	skyline            float64 // where the farthest layer lies
	swell, waves       float64 // the height of a layer's outline, and how many crests it has
	jagged             bool
}

var (
	dunes = scene{seed: 1, zenith: 0x3b2a63, horizon: 0xff9d5c, sun: 0xffe9b8, sunX: 0.56, sunY: 0.42, radius: 0.09,
		far: 0xe2703a, near: 0x4a1d2e, layers: 5, skyline: 0.52, swell: 0.05, waves: 1.1}
	ridges = scene{seed: 2, zenith: 0x7fb6e6, horizon: 0xf3f0e2, sun: 0xffffff, sunX: 0.38, sunY: 0.24, radius: 0.06,
		far: 0xa5c1dd, near: 0x12294a, layers: 6, skyline: 0.44, swell: 0.07, waves: 2.2, jagged: true}
	morning = scene{seed: 3, zenith: 0xf48fa8, horizon: 0xffe7c7, sun: 0xfffaf0, sunX: 0.47, sunY: 0.50, radius: 0.14,
		far: 0xdd9bb0, near: 0x4b3a78, layers: 7, skyline: 0.60, swell: 0.008, waves: 6}
)

type painting struct{ *image.RGBA }

// blend covers a pixel with c, to the extent of alpha.
func (p painting) blend(x, y int, c rgb, alpha float64) {
	if alpha <= 0 || !image.Pt(x, y).In(p.Rect) {
		return
	}
	pixel := p.Pix[p.PixOffset(x, y):]
	for i := range 3 {
		pixel[i] = uint8(float64(pixel[i]) + min(alpha, 1)*(c.channel(i)-float64(pixel[i])))
	}
}

func (p painting) disc(cx, cy, radius float64, c rgb, alpha float64) {
	for y := int(cy - radius - 1); y <= int(cy+radius+1); y++ {
		for x := int(cx - radius - 1); x <= int(cx+radius+1); x++ {
			dx, dy := float64(x)-cx, float64(y)-cy
			p.blend(x, y, c, alpha*min(1, radius-math.Sqrt(dx*dx+dy*dy)))
		}
	}
}

func (s scene) paint(width, height int) *image.RGBA {
	p := painting{image.NewRGBA(image.Rect(0, 0, width, height))}
	w, h := float64(width), float64(height)
	random := rand.New(rand.NewPCG(s.seed, 0))
	for y := range height {
		c := mix(s.zenith, s.horizon, min(1, float64(y)/h/(s.skyline+0.05)))
		row := p.Pix[y*p.Stride : (y+1)*p.Stride]
		copy(row, []uint8{uint8(c >> 16), uint8(c >> 8), uint8(c), 0xff})
		for filled := 4; filled < len(row); filled *= 2 {
			copy(row[filled:], row[:filled])
		}
	}
	for range s.stars {
		p.disc(random.Float64()*w, random.Float64()*h*s.skyline, 1+random.Float64()*w/300, 0xffffff, 0.3+0.6*random.Float64())
	}
	p.disc(s.sunX*w, s.sunY*h, 1.6*s.radius*h, s.sun, 0.14)
	p.disc(s.sunX*w, s.sunY*h, s.radius*h, s.sun, 1)

	// The nearest layer goes first, and each farther one shows only above those before it.
	covered := make([]int, width)
	for x := range covered {
		covered[x] = height
	}
	type edge struct {
		x, y   int
		colour rgb
		alpha  float64
	}
	var edges []edge
	for layer := s.layers - 1; layer >= 0; layer-- {
		colour := mix(s.far, s.near, float64(layer)/float64(s.layers-1))
		level, phase := s.skyline+(1-s.skyline)*float64(layer)/float64(s.layers), 2*math.Pi*random.Float64()
		for x := range width {
			top := h * (level + s.swell*s.outline(2*math.Pi*s.waves*float64(x)/w, phase))
			if int(top) >= covered[x] {
				continue
			}
			for y := int(top) + 1; y < covered[x]; y++ {
				p.blend(x, y, colour, 1)
			}
			edges, covered[x] = append(edges, edge{x: x, y: int(top), colour: colour, alpha: math.Ceil(top) - top}), int(top)+1
		}
	}
	for _, e := range edges {
		p.blend(e.x, e.y, e.colour, e.alpha)
	}
	for i := 0; i < len(p.Pix); i += 4 { // a fine grain, as on paper
		grain := random.IntN(7) - 3
		for c := i; c < i+3; c++ {
			p.Pix[c] = uint8(min(max(int(p.Pix[c])+grain, 0), 0xff))
		}
	}
	return p.RGBA
}

// outline is the height of a layer, from about -1 to 1.
func (s scene) outline(angle, phase float64) float64 {
	wave := math.Sin
	if s.jagged {
		wave = func(a float64) float64 { return math.Asin(math.Sin(a)) * 2 / math.Pi }
	}
	return 0.7*wave(angle+phase) + 0.25*wave(2.3*angle+3*phase) + 0.05*wave(5.1*angle+7*phase)
}
