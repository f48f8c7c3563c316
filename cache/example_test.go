package cache_test

import (
	"fmt"
	"log"
	"time"

	"passalong/cache"
)

func Example() {
	c, err := cache.New(cache.Config{Policy: cache.Split, Capacity: 2000, Lambda: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	for i, item := range []cache.Item{
		{Key: 1, Size: 1000, Popularity: 0.30},
		{Key: 2, Size: 1000, Popularity: 0.05},
		{Key: 3, Size: 1000, Popularity: 0.20, FromNeighbour: true},
		{Key: 4, Size: 1000, Popularity: 0.10},
	} {
		now := time.Duration(i) * time.Minute
		if !c.Access(item.Key, now) {
			out := c.Offer(item, now) // once the item has been fetched
			fmt.Println(item.Key, "admitted:", out.Admitted, "delete:", out.Dropped)
		}
	}
	// Output:
	// 1 admitted: true delete: []
	// 2 admitted: true delete: []
	// 3 admitted: false delete: []
	// 4 admitted: true delete: [2]
}
