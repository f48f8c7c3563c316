package cli

type simCmd struct {
	Replay simReplayCmd `cmd:"" help:"Run a request trace through one cache, and count its misses."`
}
