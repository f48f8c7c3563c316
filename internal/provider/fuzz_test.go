package provider_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
	"passalong/pricing"
)

// FuzzOperatorText gives any text to one of the readers of what an operator types or saves.
func FuzzOperatorText(f *testing.F) {
	s, _ := market(f, "")
	testenv.Check(f, s.NameAccount(f.Context(), s.Device(0).Account(), "Ann"))
	readers := []struct {
		check func(*testing.T, *server, string)
		seeds []string
	}{
		{checkItemSheet, []string{"path,price,title\nAtlas.txt,2.50,'=A\n", "Path;Author(s);Language;Description;Collection\nAtlas.txt;A;fr;\"a\nb\";-\n"}},
		{checkCreditSheet, []string{"account,amount,reference,note\nAnn,5,a,b\n", "Class 4\nName;Paid (USD);Currency\nann;$1,50;usd\n"}},
		{checkSetting, []string{"rates=1/GB,0.2/GB", "name=École", "relay_share=12.5%", "carry_cap=1,5GB", "url=https://a.example/b", "origin_repeats=3"}},
		{checkPeriod, []string{"2027-03", "31.3.2027", "March 5, 2027", "２０２７０３３１"}},
		{checkContentAddress, []string{"s3://books/a/b?endpoint=http://127.0.0.1:1&region=x", "s3://key:hunter2@books"}},
	}
	for i, reader := range readers {
		for _, seed := range reader.seeds {
			f.Add(uint8(i), seed)
		}
	}
	f.Fuzz(func(t *testing.T, reader uint8, text string) { readers[int(reader)%len(readers)].check(t, s, text) })
}

// checkItemSheet wants a refused sheet to change nothing, and the sheet that is then written to read back as no change.
func checkItemSheet(t *testing.T, s *server, text string) {
	written := func() string {
		var sheet strings.Builder
		testenv.Check(t, s.WriteSheet(t.Context(), &sheet))
		return sheet.String()
	}
	apply := func(sheet string) ([]provider.Item, error) {
		file, err := textfile.New("items.csv", strings.NewReader(sheet))
		if err != nil {
			return nil, err
		}
		defer file.Close()
		edited, err := s.EditFromSheet(t.Context(), file)
		return edited.Changed, err
	}
	before := written()
	if _, err := apply(text); err != nil {
		equal(t, "the items after "+err.Error(), written(), before)
		equal(t, "whether it names the sheet: "+err.Error(), strings.Contains(err.Error(), "items.csv"), true)
	}
	equal(t, "what its own sheet changes", must(apply(written()))(t), nil)
}

// checkCreditSheet wants the balances to grow by the rows that were booked, and a second run to book nothing.
func checkCreditSheet(t *testing.T, s *server, text string) {
	want := must(s.Report(t.Context()))(t).Balances
	rows, err := creditSheet(t, s, text)
	for _, row := range rows {
		if !row.Repeated {
			want += row.Amount
		}
	}
	if err == nil {
		must(creditSheet(t, s, text))(t)
	} else if len(problem.All(err)) == 0 {
		t.Fatalf("it has no code: %v", err)
	}
	equal(t, "the balances", must(s.Report(t.Context()))(t).Balances, want)
}

func checkSetting(t *testing.T, s *server, text string) {
	key, value, _ := strings.Cut(text, "=")
	before := must(s.Settings(t.Context()))(t)
	err := s.Set(t.Context(), key, value)
	after := must(s.Settings(t.Context()))(t)
	if err != nil && after != before || after.Check() != nil || after.Rebate.Amount < 0 || after.CarryCap < 0 || after.OriginRepeats < 0 {
		t.Fatalf("%v, with the settings %+v", err, after)
	}
}

// checkPeriod wants a day or a month, which reads back from the way that it is shown.
func checkPeriod(t *testing.T, _ *server, text string) {
	zone := time.FixedZone("east", 5*3600+1800)
	period, err := books.ParsePeriod(text, text, zone)
	if err != nil || period.IsAll() {
		return
	}
	from, to, _ := strings.Cut(period.String(), " to ")
	if length := period.Until.Sub(period.From); length < 24*time.Hour || length > 31*24*time.Hour {
		t.Fatalf("it is %v", period)
	}
	equal(t, "the period", must(books.ParsePeriod(from, to, zone))(t), period)
}

// checkContentAddress wants no password to be repeated. Opening a store uses no network.
func checkContentAddress(t *testing.T, s *server, text string) {
	scheme, rest, _ := strings.Cut(text, "//")
	const password = "correct-horse-battery"
	dir := filepath.Join(s.Dir, "content")
	if _, err := storage.Open(dir, scheme+"//key:"+password+"@"+rest); err == nil || strings.Contains(err.Error(), password) {
		t.Fatalf("with a password it gives %v", err)
	}
	if store, err := storage.Open(dir, text); err == nil && text != "" && !strings.HasPrefix(store.String(), "s3://") {
		t.Fatalf("the store is %s", store)
	}
}

// FuzzBackup restores a backup in which some bytes are overwritten and the end is cut off.
// It must give sound books with the same money, or no provider.
func FuzzBackup(f *testing.F) {
	sound := must(os.ReadFile(filepath.Join(format1, "backup.tar")))(f)
	restored := func(t testing.TB, backup []byte) (balances pricing.Money, ok bool) {
		dir := t.TempDir()
		if _, err := restoreBytes(t, dir, backup); err != nil {
			if _, noKey := os.Stat(filepath.Join(dir, "provider.key")); !errors.Is(noKey, fs.ErrNotExist) && len(problem.All(err)) == 0 {
				t.Fatalf("it left a provider, and failed with: %v", err)
			}
			return 0, false
		}
		s := providertest.Open(t, dir)
		s.MustAudit()
		return must(s.Report(t.Context()))(t).Balances, true
	}
	want, ok := restored(f, sound)
	equal(f, "whether the sound backup restores", ok, true)
	f.Add(uint32(512), []byte("9"), uint32(0))
	f.Add(uint32(2560+4096), []byte{0xff, 0xff}, uint32(0))
	f.Add(uint32(0), []byte{}, uint32(1600))
	f.Fuzz(func(t *testing.T, at uint32, patch []byte, cut uint32) {
		backup := bytes.Clone(sound)
		copy(backup[int(at)%len(backup):], patch)
		if got, ok := restored(t, backup[:len(backup)-int(cut)%len(backup)]); ok {
			equal(t, "the balances", got, want)
		}
	})
}
