package sim

import (
	"io"

	"passalong/internal/text/textfile"
	"passalong/sim/internal/contacts"
)

// Contacts describes a contact trace, once the touching or overlapping sightings of
// each pair have been merged.
type Contacts struct {
	Format         string  `json:"format"` // "sociopatterns", "haggle" or "one"
	Devices        int     `json:"devices"`
	Contacts       int     `json:"contacts"`
	ContactSeconds float64 `json:"contact_seconds"`
	SpanSeconds    float64 `json:"span_seconds"` // from the first contact's start to the last one's end
	// SkippedLines counts those that gave no sighting, other than a header.
	SkippedLines int `json:"skipped_lines"`
}

// ReadContacts reads a trace in the SocioPatterns, Cambridge Haggle or ONE format,
// which it tells by content. The path "-" reads stdin, if that is not nil.
func ReadContacts(path string, stdin io.Reader) (Contacts, error) {
	f, err := textfile.Open(path, stdin)
	if err != nil {
		return Contacts{}, err
	}
	defer f.Close()
	t, err := contacts.Read(f)
	if err != nil {
		return Contacts{}, err
	}
	return Contacts{
		Format: string(t.Format), Devices: t.Devices, Contacts: t.Contacts, ContactSeconds: t.Seconds, SpanSeconds: t.Span, SkippedLines: t.Skipped,
	}, nil
}
