package shelf

import (
	"maps"
	"math"
	"slices"

	"passalong/cache"
	"passalong/internal/protocol/ids"
	"passalong/pricing"
)

// Tuning is the cost model's λ, with what it was worked out from.
type Tuning struct {
	Lambda      float64 `json:"lambda"`
	Serial      int64   `json:"serial"` // of the catalogue
	Neighbours  int     `json:"neighbours"`
	Capacity    int64   `json:"capacity"`
	RebateRatio float64 `json:"rebate_ratio"`
}

// Market is what the catalogue says of all items.
type Market struct {
	Tags     map[ids.Root]float64
	MeanSize int64
}

// Tune applies cfg, and evicts what no longer fits. A negative cfg.Lambda asks
// for the cost model's. It calls read, and returns the held items that the
// market has no tag for, only when the catalogue or the model's inputs have changed.
func (s *Shelf) Tune(cfg cache.Config, serial int64, read func() (Market, error)) (untagged []ids.Root, err error) {
	s.mu.Lock()
	had := s.tuning
	want := Tuning{Lambda: had.Lambda, Serial: serial, Neighbours: int(math.Round(s.reach.usual())), Capacity: cfg.Capacity, RebateRatio: cfg.RebateRatio}
	s.mu.Unlock()
	var market Market
	if want != had {
		if market, err = read(); err != nil {
			return nil, err
		}
		slots := cfg.Capacity / max(market.MeanSize, 1)
		want.Lambda = pricing.DeviceLambda(cfg.RebateRatio, slices.Collect(maps.Values(market.Tags)), slots, float64(want.Neighbours))
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if want != had {
		s.tuning, s.dirty = want, true
		for key, root := range s.roots {
			tag, tagged := market.Tags[root]
			s.cache.Retag(key, tag)
			if !tagged {
				untagged = append(untagged, root)
			}
		}
	}
	cfg = s.complete(cfg)
	if old := s.cache.Config(); old.Policy == cfg.Policy && old.Capacity == cfg.Capacity && old.Lambda == cfg.Lambda &&
		old.Admission == cfg.Admission && old.ZoneHops == cfg.ZoneHops && old.SessionGap == cfg.SessionGap &&
		old.RebateRatio == cfg.RebateRatio && old.PerByte == cfg.PerByte {
		return untagged, nil
	}
	dropped, err := s.cache.Configure(cfg)
	if err != nil {
		return nil, err
	}
	s.dirty = true
	return untagged, s.drop(dropped)
}

func (s *Shelf) complete(cfg cache.Config) cache.Config {
	if cfg.Lambda < 0 {
		cfg.Lambda = s.tuning.Lambda
	}
	cfg.Neighbours = neighbours{s}
	return cfg
}

// Lambda returns the λ in force.
func (s *Shelf) Lambda() float64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cache.Config().Lambda
}
