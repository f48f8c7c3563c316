package epub

import (
	"bytes"
	"crypto/sha1"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"

	"passalong/internal/testkit/epubtest"
	"passalong/internal/testkit/testenv"
)

func read(t testing.TB, b epubtest.Book) (*Publication, error) {
	data := b.Zip(t)
	book, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return book.Publication()
}

// rewritten returns a chapter as a browser gets it, and fails unless that is well-formed XML.
func rewritten(t testing.TB, chapter string) string {
	t.Helper()
	p := testenv.Must(read(t, epubtest.Book{Chapters: []string{"c.xhtml"}, Files: map[string]string{"OPS/c.xhtml": chapter}}))(t)
	var out strings.Builder
	testenv.Check(t, WritePage(&out, testenv.Must(p.Open("OPS/c.xhtml"))(t), "/s.css", error.Error))
	for tokens := xml.NewDecoder(strings.NewReader(out.String())); ; {
		token, err := tokens.Token()
		if errors.Is(err, io.EOF) {
			return out.String()
		} else if err != nil {
			t.Fatalf("%v in %.500s", err, out.String())
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "script" {
			t.Fatalf("a script is left in %.500s", out.String())
		}
	}
}

func TestPagesAreMended(t *testing.T) {
	for page, want := range map[string]string{
		`<P CLASS=a class=b>one<p>1 < 2 &nbsp;& <BR>three`:                    "<p class=\"a\">one</p><p>1 &lt; 2 \u00a0&amp; <br></br>three</p>",
		`<html><head><title/></head><body><b><i>x</b></body></html>y`:         `<body><b><i>x</i></b>y</body>`,
		`<?xml-stylesheet href="../a.css"?><svg/>`:                            `href="../a.css"?><svg`,
		`<style><![CDATA[a > b {}]]></style>`:                                 `<style>a &gt; b {}</style>`,
		`<a xmlns:e="http://www.idpf.org/2007/ops" e:type="noteref" o:x="1">`: `<a epub:type="noteref">`,
		`<p><svg viewBox="0 0 1 1"><linearGradient/><image xlink:href="a.png"/></svg>`: `<svg viewBox="0 0 1 1" xmlns="` + nsSVG +
			`"><linearGradient></linearGradient><image xlink:href="a.png">`,
		`<m:math xmlns:m="` + nsMath + `"><m:mfenced open="["><m:mi mathvariant="double-struck">R</m:mi><m:mn>2</m:mn></m:mfenced>`: `<mrow open="["><mo>[</mo><mi mathvariant="double-struck">ℝ</mi><mo>,</mo><mn>2</mn><mo>)</mo></mrow>`,
		`<epub:switch><epub:case required-namespace="x">no</epub:case><epub:default>yes</epub:default></epub:switch>`:               `"><default>yes</default>`,
		`<object data="map.svg"><p>no</p></object><object data="a.swf"><p>yes</p></object>`:                                         `</img><span><p>yes</p></span>`,
		`<p>kept</p><p title="` + strings.Repeat("a", maxToken):                                                                     `<p>kept</p>`,
	} {
		if got := rewritten(t, page); !strings.Contains(got, want) {
			t.Errorf("%.100s gives\n%.600s, without\n%s", page, got, want)
		}
	}
}

func TestNothingIsLeftThatNamesAnotherHost(t *testing.T) {
	for _, page := range []string{
		`<link rel="preconnect" href="//far.test"/><link rel="stylesheet dns-prefetch" href="http://far.test"/>`,
		`<meta http-equiv="refresh" content="0;url=http://far.test"/><meta name="viewport" http-equiv="refresh" content="0;url=//far.test"/>`,
		`<base href="http://far.test"/><p xml:base="http://far.test" onclick="far.test">`,
		`<iframe src=" ht&#9;tp://far.test"/><iframe src="\\far.test"/><iframe srcdoc="far.test"/><iframe src="data:text/html,far.test"/>`,
		`<img src="/&#10;/far.test" srcset="a.png, //far.test 2x"/><video poster="HTTP://far.test"/><object data="//far.test/a.png"/>`,
		`<a href="a" ping="//far.test" target="far.test"/><form action="//far.test"><button formaction="//far.test"/></form>`,
		`<svg xmlns:l="` + nsXLink + `"><image l:href="//far.test"/><a><set attributeName="href" to="//far.test"/></a><script>far.test</script></svg>`,
		`<h:script xmlns:h="` + nsHTML + `">far.test</h:script><?xml-stylesheet href="//far.test"?><!DOCTYPE a SYSTEM "//far.test">`,
		`<?xml-stylesheet href="//far.test/a.css"?><svg/>`,
	} {
		if got := rewritten(t, page); strings.Contains(got, "far.test") || strings.Contains(got, "prefetch") {
			t.Errorf("%s gives %s", page, got)
		}
	}
	if got := rewritten(t, `<a href="https://far.test/">`); !strings.Contains(got, `<a data-outside="https://far.test/" href="#">`) {
		t.Errorf("a link out gives %s", got)
	}
}

func TestPagesAreTheSameInEachEncoding(t *testing.T) {
	page := func(declared, text string) string {
		return fmt.Sprintf("<?xml version=\"1.0\" encoding=%q?>\r\n<html><body><p>%s</p></body></html>", declared, text)
	}
	for text, savedAs := range map[string][]string{
		"Café…": {
			page("utf-8", "Café…"), "\ufeff" + page("utf-8", "Café…"), page("iso-8859-1", "Café…"), page("utf-16", "Café…"),
			testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(page("utf-16", "Café…")))(t),
			testenv.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(page("utf-16", "Café…")))(t),
			testenv.Must(charmap.Windows1252.NewEncoder().String(page("utf-8", "Café…")))(t),
		},
		"草枕": {testenv.Must(japanese.ShiftJIS.NewEncoder().String(page("Shift_JIS", "草枕")))(t)},
	} {
		for _, saved := range savedAs {
			if got := rewritten(t, saved); !strings.Contains(got, "<p>"+text+"</p>") {
				t.Errorf("%q gives %s", saved, got)
			}
		}
	}
}

func TestContentsComeFromEitherVersion(t *testing.T) {
	want := []Heading{{Text: "Part & one", Depth: 1}, {Text: "草枕", Depth: 2, Chapter: 1, Fragment: "x"}}
	for item, table := range map[string]string{
		`properties="nav"`: `<nav epub:type="landmarks"><ol><li><a href="../b.xhtml">No</a></li></ol></nav><nav epub:type="toc"><h1>No</h1><ol>
			<li><a href="../a%201.xhtml"><b>Part</b> &amp;
			one</a><ol><li><a href="../B.xhtml#x"><ruby>草枕<rt>くさ</rt></ruby></a></li></ol></li></ol></nav>`,
		`media-type="application/x-dtbncx+xml"`: `<ncx><docTitle><text>No</text></docTitle><navMap>
			<navPoint><navLabel><text>Part &amp; one</text></navLabel><content src="../a%201.xhtml"/>
			<navPoint><navLabel><text>草枕</text></navLabel><content src="../b.xhtml#x"/></navPoint></navPoint></navMap></ncx>`,
	} {
		p := testenv.Must(read(t, epubtest.Book{
			Chapters: []string{"a 1.xhtml", "missing.xhtml", "b.xhtml"}, Manifest: `<item id="t" href="nav/t" ` + item + `/>`,
			Files: map[string]string{"OPS/a 1.xhtml": "", `OPS\b.xhtml`: "", "OPS/nav/t": table},
		}))(t)
		if !slices.Equal(p.Contents, want) {
			t.Errorf("%s gives %+v", item, p.Contents)
		}
	}
}

func TestFixedPagesFaceEachOther(t *testing.T) {
	p := testenv.Must(read(t, epubtest.Book{
		Metadata: `<meta property="rendition:layout">pre-paginated</meta>`, SpineAttributes: `page-progression-direction="rtl"`,
		Chapters: []string{"0", "1", "2", `3|properties="page-spread-left"`, "4", `5|properties="rendition:layout-reflowable"`},
		Files:    map[string]string{"OPS/0": "", "OPS/1": "", "OPS/2": "", "OPS/3": "", "OPS/4": "", "OPS/5": ""},
	}))(t)
	for i, c := range p.Chapters {
		if c.OpensSpread != (i == 1) || c.Fixed != (i < 5) || !p.RightToLeft {
			t.Errorf("page %d is %+v", i, c)
		}
	}
}

func encryption(method, name string) string {
	return `<encryption><EncryptedData><EncryptionMethod Algorithm="` + method + `"/><CipherReference URI="` + name + `"/></EncryptedData></encryption>`
}

func TestObfuscatedFontsAreRestoredFromAnyPlace(t *testing.T) {
	const id = "urn:uuid:00010203-0405-0607-0809-0a0b0c0d0e0f"
	font, digest := testenv.Bytes(1, 3000), sha1.Sum([]byte(id))
	for method, key := range map[string][]byte{
		"http://www.idpf.org/2008/embedding": bytes.Repeat(digest[:], 1040/20),
		"http://ns.adobe.com/pdf/enc#RC":     bytes.Repeat([]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}, 1024/16),
	} {
		hidden := slices.Clone(font)
		for i := range key {
			hidden[i] ^= key[i]
		}
		p := testenv.Must(read(t, epubtest.Book{
			Metadata: `<dc:identifier>isbn</dc:identifier><dc:identifier id="id"> ` + id + "\n</dc:identifier>", Chapters: []string{"c"},
			Files: map[string]string{"OPS/c": "", "OPS/f.otf": string(hidden), "META-INF/encryption.xml": encryption(method, "OPS/f.otf")},
		}))(t)
		file := testenv.Must(p.Open("OPS/f.otf"))(t)
		for _, from := range []int64{1000, 0, 2000} {
			testenv.Must(file.Seek(from, io.SeekStart))(t)
			if !bytes.Equal(testenv.Must(io.ReadAll(file))(t), font[from:]) {
				t.Errorf("%s: the font differs from %d on", method, from)
			}
		}
	}
}

func TestBooksThatCannotBeShownSayWhy(t *testing.T) {
	crowd := map[string]string{}
	for i := range maxIndex/60_000 + 1 {
		crowd[fmt.Sprint(i, strings.Repeat("n", 60_000))] = ""
	}
	locked := map[string]string{"OPS/c": "", "META-INF/encryption.xml": encryption("http://www.w3.org/2001/04/xmlenc#aes128-cbc", "OPS/c")}
	for want, files := range map[error]map[string]string{ErrNoPages: nil, ErrLocked: locked, ErrTooLarge: crowd} {
		if _, err := read(t, epubtest.Book{Chapters: []string{"c"}, Files: files}); !errors.Is(err, want) {
			t.Errorf("the error is %v, and not that %v", err, want)
		}
	}
	p := testenv.Must(read(t, epubtest.Book{Chapters: []string{"c"}, Files: map[string]string{"OPS/c": strings.Repeat("a", maxPage+1)}}))(t)
	if _, err := p.Open("OPS/c"); !errors.Is(err, ErrTooLarge) {
		t.Errorf("a bomb gives %v", err)
	}
}

func TestPagesOfTheFirstReleaseAreFound(t *testing.T) {
	paragraph := "<p>" + strings.Repeat("é 😀 ", 500) + "</p>" // 3,999 bytes of text, and 1,500 units
	p := testenv.Must(read(t, epubtest.Book{Chapters: []string{"a", "b"}, Files: map[string]string{
		"OPS/a": "<title>Unseen</title>" + strings.Repeat(paragraph, 3),
		"OPS/b": "<h1>Dusk</h1>" + strings.Repeat(paragraph, 3),
	}}))(t)
	for number, want := range map[int][2]int{0: {0, 0}, 1: {0, 3000}, 2: {1, 0}, 3: {1, 3004}, 99: {1, 3004}} {
		if chapter, offset := p.PlaceOfTextPage(number); [2]int{chapter, offset} != want {
			t.Errorf("page %d is at %d in chapter %d", number, offset, chapter)
		}
	}
}

// FuzzPublication reads one text as a package document, and another as a page and as the table of contents.
func FuzzPublication(f *testing.F) {
	f.Add("", `<title/><h1 a=1 a=2>A</h1><table><tr><td>b<td>c</table><svg><a:b/></svg><math><mfenced><mi>x</math><script>d`)
	f.Add(`<item id="c" href="t" properties="nav"/><itemref idref="c"/>`, `<nav><li><a href="t">A</a><li><span>B</nav>`)
	f.Fuzz(func(t *testing.T, packageDocument, table string) {
		rewritten(t, table)
		p, err := read(t, epubtest.Book{Files: map[string]string{"OPS/book.opf": packageDocument, "OPS/t": table}})
		if err != nil {
			return
		}
		for _, h := range p.Contents {
			if h.Chapter >= len(p.Chapters) {
				t.Errorf("%+v leads nowhere", h)
			}
		}
	})
}
