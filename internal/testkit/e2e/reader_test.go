//go:build linux

package e2e

import (
	"strings"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func TestEReaderOnTheNetworkNeedsTheLinkToBeOn(t *testing.T) {
	testenv.Need(t, "curl")
	lan, host, eReader := rig.NewLAN(t), rig.NewHost(t), rig.NewHost(t)
	ip := lan.Plug(t, host).IP
	lan.Plug(t, eReader)
	p := rig.NewProvider(t, host, ip)
	d := p.NewDevice(host, "")
	d.Stock(p.Publish(1000))
	refused(t, d.Try("library", "--link"), 1, "only while Passalong is running", "passalong serve")
	d.Serve()
	feedLink := func() string {
		return rig.JSON[struct {
			OPDS string `json:"opds_url"`
		}](t, d.Run("library", "--link")).OPDS
	}
	lists := func(from *rig.Host, link string) bool {
		out, _ := from.Command("curl", "--noproxy", "*", "--silent", "--max-time", "20", link).Output() // it fails where nothing listens
		return strings.Contains(string(out), "<entry>")
	}
	if own := feedLink(); !lists(host, own) || lists(eReader, strings.Replace(own, "127.0.0.1", ip, 1)) {
		t.Errorf("%s is not for this device alone", own)
	}
	d.Run("config", "ereader_link", "true")
	link := feedLink()
	if !lists(eReader, link) {
		t.Errorf("the e-reader cannot use %s", link)
	}
	d.Server.Stop(t)
	d.Run("config", "ereader_link", "false")
	d.Run("config", "ereader_link", "true")
	d.Serve()
	if lists(eReader, link) || !lists(eReader, feedLink()) {
		t.Errorf("%s was revoked while the device was stopped, and %s is its successor", link, feedLink())
	}
}
