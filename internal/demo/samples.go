package demo

import (
	"context"
	"image/jpeg"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"passalong/internal/provider"
	"passalong/pricing"
)

// A sample is a file that is drawn, composed or written out when the demo starts.
type sample struct {
	name  string
	price pricing.Money
	write func(io.Writer) error
}

// The first samples are the ones that a Visit's devices start with.
var samples = []sample{
	{"guide.epub", 99 * cent, guide.write},
	{"Dunes at Dusk.jpg", 149 * cent, picture(dunes)},
	{"Five Bells.wav", 79 * cent, bells(1)},
	{"lighthouse.epub", 299 * cent, lighthouse.write},
	{"sky.epub", 349 * cent, nightSky.write},
	{"Blue Ridges.jpg", 149 * cent, picture(ridges)},
	{"bread.epub", 199 * cent, bread.write},
	{"rain.epub", 249 * cent, rain.write},
	{"Pink Morning.jpg", 129 * cent, picture(morning)},
	{"zero.epub", 179 * cent, zero.write},
}

// lesson is what the class fetches. It is long enough to have many chunks.
var lesson = sample{"Music lesson.wav", 50 * cent, bells(7)}

func picture(s scene) func(io.Writer) error {
	return func(w io.Writer) error { return jpeg.Encode(w, s.paint(1200, 900), &jpeg.Options{Quality: 97}) }
}

// WriteSamples puts the sample books, pictures and recording in dir.
func WriteSamples(dir string) error { return write(dir, samples) }

func write(dir string, samples []sample) error {
	var makers errgroup.Group
	for _, s := range samples {
		makers.Go(func() error {
			f, err := os.Create(filepath.Join(dir, s.name))
			if err != nil {
				return err
			}
			if err := s.write(f); err != nil {
				_ = f.Close()
				return err
			}
			return f.Close()
		})
	}
	return makers.Wait()
}

func (m *market) publishSamples(ctx context.Context, samples []sample) error {
	if err := write(m.dir, samples); err != nil {
		return err
	}
	for _, s := range samples {
		if err := m.publish(ctx, provider.Publication{Price: s.price}, filepath.Join(m.dir, s.name)); err != nil {
			return err
		}
	}
	return nil
}
