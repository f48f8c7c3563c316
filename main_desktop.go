//go:build !nogui && !android

package main

import (
	"context"

	"passalong/app"
	"passalong/internal/cli"
	_ "passalong/internal/system/locale"
)

func window(ctx context.Context, opts cli.WindowOptions) error {
	return app.Run(ctx, newDriver(), app.Options(opts))
}
