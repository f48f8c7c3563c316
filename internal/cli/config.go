package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/settings"
	"passalong/internal/text/plain"
)

type configCmd struct {
	Key   settings.Key `arg:"" optional:"" help:"The setting. With none, all are listed and explained."`
	Value *string      `arg:"" optional:"" help:"Its new value."`
}

func (c configCmd) Run(e *env) error {
	defaults := settings.Default()
	shown := defaults.All()
	var change control.Change
	if c.Key != "" {
		setting, err := defaults.Find(c.Key)
		if err != nil {
			return err
		}
		if shown = []settings.Setting{setting}; c.Value != nil {
			change = control.Change{Key: setting.Key, Value: *c.Value}
		}
	}
	return e.onDevice(reachFlags{}, func(s session) error {
		all, err := call(s, control.Config, change)
		if err != nil {
			return err
		}
		values, rows := map[settings.Key]string{}, [][]string{{"SETTING", "VALUE", "MEANING"}}
		for _, setting := range shown {
			values[setting.Key] = all[setting.Key]
			rows = append(rows, []string{string(setting.Key), all[setting.Key], setting.Help})
		}
		if change.Key != "" && shown[0].AtStart && s.device.Running() {
			fmt.Fprintln(e.stderr, "The running device takes this at its next start.")
		}
		return emit(e, values, func(w io.Writer) {
			if c.Key == "" {
				table(w, rows)
			} else {
				fmt.Fprintln(w, plain.Line(values[shown[0].Key]))
			}
		})
	})
}
