package books

import (
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/pricing"
)

// The sources of an item's bytes.
const (
	fromOrigin = "origin"
	carried    = "carried" // from the origin, to a device that does not own them
	nearby     = "nearby"
)

// A flow is bytes that count alike in the report of a period.
type flow struct {
	item    ids.ItemID
	source  string
	cost    pricing.Money
	costPer int64
}

// addTraffic dates bytes to a quarter of an hour, on which every zone's days start.
func addTraffic(tx *sqldb.Tx, at time.Time, name ids.Account, flows map[flow]int64) error {
	var values []any
	for f, bytes := range flows {
		values = append(values, at.Truncate(15*time.Minute).Unix(), string(name), string(f.item), f.source, int64(f.cost), f.costPer, bytes)
	}
	return tx.Insert(`INSERT INTO traffic`, `ON CONFLICT (time, account, item, source, cost, cost_per)
		DO UPDATE SET bytes = traffic.bytes + excluded.bytes`, 7, values)
}
