package app

import (
	"context"
	"errors"
	"time"
)

// The demo runs a whole provider, whose libraries would add megabytes to every pupil's download.
const hasDemo = false

func beginDemo(context.Context, time.Duration) (*demoMarket, error) {
	return nil, errors.New("the demo market is only in the app for computers")
}
