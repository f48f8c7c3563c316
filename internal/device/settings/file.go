package settings

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
)

var errFile = problem.Define("settings.file", "{place}: {fault}")

const (
	format  = 1
	maxFile = 1 << 20
)

// Load reads the settings in a TOML file. A missing file means the defaults.
func Load(path string) (Settings, error) {
	s := Default()
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return s, nil
	}
	data, err := textfile.ReadAll(path, nil, maxFile)
	if err == nil {
		err = s.read(path, data)
	}
	return s, err
}

func (s *Settings) read(path string, data []byte) error {
	var values map[string]any
	if err := toml.Unmarshal(data, &values); err != nil {
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := at.Position()
			path = fmt.Sprintf("%s:%d", path, line)
		}
		return errFile.With(problem.Values{"place": path, "fault": err.Error()})
	}
	if version, _ := values["format"].(int64); version > format {
		return durable.Newer(path, version, format)
	}
	delete(values, "format")
	for _, key := range slices.Sorted(maps.Keys(values)) {
		text := fmt.Sprint(values[key])
		if _, isList := values[key].([]any); isList {
			text = strings.Trim(text, "[]")
		}
		if err := s.Set(Key(key), text); err != nil {
			// Not wrapped: a bad file is no wrong usage of the command that reads it.
			return errFile.With(problem.Values{"place": path, "fault": err.Error()})
		}
	}
	return nil
}

// Save writes the settings that differ from the defaults.
func (s *Settings) Save(path string) error {
	defaults := Default()
	changed := map[Key]string{}
	for i, setting := range s.All() {
		if text := setting.stored(); text != defaults.All()[i].stored() {
			changed[setting.Key] = text
		}
	}
	body, err := toml.Marshal(changed)
	if err != nil {
		return err
	}
	return durable.WriteFile(path, fmt.Appendf(nil, "format = %d\n%s", format, body), 0o600)
}
