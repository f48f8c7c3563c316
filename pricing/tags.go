package pricing

import "time"

// An item's popularity tag is its share of the latest TagSales purchases within TagWindow.
const (
	TagWindow = 30 * 24 * time.Hour
	TagSales  = 1_000_000
)

// RetagPause returns how long a provider waits to count its tags again, when they rest on that many
// sales. Each count makes every device fetch the sales, so it slows down as they grow.
func RetagPause(sales int64) time.Duration {
	return min(max(time.Duration(sales)*100*time.Millisecond, 15*time.Second), 24*time.Hour)
}
