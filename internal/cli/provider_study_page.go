package cli

import (
	"context"
	"errors"
	"fmt"

	"passalong/cache"
	"passalong/internal/provider/books"
	"passalong/internal/provider/web/console"
	"passalong/sim"
)

// consoleStudies lets the console make the call that "provider study" makes.
func consoleStudies(b *books.Books) console.Studies {
	studies := console.Studies{Run: func(ctx context.Context, q console.StudyQuestion) (console.StudyAnswer, error) {
		ofDevices := func(s console.StudySettings) []string {
			return []string{fmt.Sprint("cache_size=", s.CacheSize, "B"), "policy=" + s.Policy}
		}
		settings, err := b.Settings(ctx)
		if err != nil {
			return console.StudyAnswer{}, err
		}
		tried := append(ofDevices(q.Tried), "rebate="+settings.Currency.FormatRate(q.Tried.Rebate), fmt.Sprint("patience=", q.Tried.Patience.Seconds()))
		study, err := runStudy(ctx, b, sim.StudyOptions{Assume: ofDevices(q.Today), Set: tried})
		if errors.Is(err, sim.ErrNoDeliveries) {
			return console.StudyAnswer{}, nil
		}
		if err != nil {
			return console.StudyAnswer{}, err
		}
		return studyAnswer(study), nil
	}}
	for _, policy := range cache.Policies() {
		studies.Policies = append(studies.Policies, string(policy))
	}
	return studies
}

func studyAnswer(s *sim.Study) console.StudyAnswer {
	cost := func(r sim.StudyRow) console.StudyCost {
		return console.StudyCost{Downloads: r.Downloads, Rebates: r.Rebates, Total: r.Cost, NearbyShare: r.Measures["nearby_byte_hit"].Mean}
	}
	b := s.Basis
	answer := console.StudyAnswer{
		Today: cost(s.Today), Tried: cost(s.Rows[0]), Real: s.Real, Gap: s.Gap(), Rough: s.Rough(),
		Deliveries: int64(b.Deliveries), Sites: int64(b.Sites), Alone: int64(b.Alone), OutOfReach: int64(b.OutOfReach),
		LeftOut: int64(b.LeftOut), FixedBytes: b.FixedBytes,
	}
	if s.RatesChanged() {
		answer.Revalued = s.RealAtTodaysRates
	}
	return answer
}
