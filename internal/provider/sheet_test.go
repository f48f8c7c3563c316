package provider_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/textfile"
	"passalong/pricing"
)

func class(t *testing.T, database string) (s *server, ann, ben *device) {
	settings := provider.Defaults("School")
	settings.Currency = "IDR"
	dir := t.TempDir()
	testenv.Check(t, must(provider.Init(t.Context(), dir, settings, database))(t).Close())
	s = providertest.Open(t, dir)
	ann, ben = s.Device(0), s.Device(0)
	testenv.Check(t, s.NameAccount(t.Context(), ann.Account(), "Ann Lée"))
	testenv.Check(t, s.NameAccount(t.Context(), ben.Account(), "=Ben"))
	return s, ann, ben
}

func creditSheet(t *testing.T, s *server, text string) ([]books.Row, error) {
	credited, err := s.CreditSheet(t.Context(), books.CreditSheet{Name: "class.csv", Text: strings.NewReader(text)})
	return credited.Rows, err
}

func TestSheetIsTheSameHoweverItWasSaved(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, ann, ben := class(t, database(t))
		clean := "account,amount,reference\nAnn Lée,5000,#1\n=Ben,12500,#2\n"
		for _, text := range []string{
			clean,
			strings.Replace(clean, "amount,reference", "Amount (Rp),Bank ref", 1),
			must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(clean, ",", "\t")))(t),
			"\ufeffClass 4, March\r\n\r\nRef;No.;Pupil name;Amount (IDR)\r\n#1;1; ann le\u0301e ;Rp 5.000\r\n;;;\r\n#2;2;'=Ben;12.500,00\r\n",
			string(ann.Account()) + ",\"5,000\",#1\n" + string(ben.Account()[44:]) + ",١٢٥٠٠,#2",
		} {
			rows := must(creditSheet(t, s, text))(t)
			equal(t, "booked before", []bool{rows[0].Repeated, rows[1].Repeated}, []bool{text != clean, text != clean})
			equal(t, "balances", []pricing.Money{rows[0].Balance, rows[1].Balance}, []pricing.Money{5000 * pricing.Unit, 12500 * pricing.Unit})
		}
		for range 2 { // rows with no reference
			must(creditSheet(t, s, "Name,Paid\nAnn Lée,100\nAnn Lée,100\n"))(t)
		}
		equal(t, "balance", ann.MustStatus().Balance, 5200*pricing.Unit)
		s.MustAudit()
	})
}

func TestOneBadRowBooksNothingAndIsNamed(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, _, _ := class(t, database(t))
		for row, want := range map[string]string{
			"Cy,5,b": `"Cy" is not an id`, "=Ben,five,b": "not an amount", "=Ben,-5,b": "negative", "=Ben,0,b": "above zero", "=Ben,$5,b": "not in IDR",
			"=Ben,,b": "is missing", "=Ben,5,50,b": "more cells", "=Ben,5,a": "already booked", "=Ben,5,1.23E+15": "cut the reference short",
			"Ann L\xe9e,5,b": "not UTF-8", "#N/A,5,b": "is not an id", "=Ben,\"5,b": "not closed",
			"=Ben,5,000": "write 5000", "=Ben,7,500": "write 7500", "=Ben,7,50,": "write 7.50",
		} {
			_, err := creditSheet(t, s, "account,amount,reference\nAnn Lée,5,a\n\n"+row+"\n")
			wantError(t, err, "class.csv, row 4: ")
			wantError(t, err, want)
		}
		for text, want := range map[string]string{
			"account,amount": "no rows", "who,how much\nAnn Lée,5": `headed "account"`, "name,amount,amount\nAnn Lée,5,6": `headed "amount"`,
			"name,Amount (€)\nAnn Lée,5": "not in IDR", "name,Amount,Paid\nAnn Lée,5,2": `both "Amount" and "Paid"`,
		} {
			_, err := creditSheet(t, s, text)
			wantError(t, err, want)
		}
		equal(t, "balances", must(s.Report(t.Context()))(t).Balances, 0)
	})
}

func TestAnAmountIsReadInTheLightOfItsColumn(t *testing.T) {
	for _, c := range []struct {
		currency          pricing.Currency
		other, cell, want string
	}{
		{"USD", "12.50", "3,000", "$3000.00"}, {"USD", "12", "3,000", "ambiguous"}, {"USD", "12,50", "3,000", "ambiguous"},
		{"USD", "12.50", "3.125", "$3.125"}, {"USD", "12,50", "3.125", "write 3125 or 3,1250"}, {"USD", "12", "$1,000", "$1000.00"},
		{"EUR", "12,50 €", "3.000 €", "€3000.00"}, {"EUR", "12.50", "3.000", "ambiguous"}, {"EUR", "12,50", "$3.000", "not in EUR"},
		{"USD", "$12,50", "$3,000", "write $3000 or 3,00"}, {"GBP", "0,99", "£1,250", "write £1250 or 1,25"},
		{"KWD", "12.5", "1,250", "ambiguous"}, {"IDR", "12,50", "3.000", "3000 IDR"},
	} {
		rows := []textfile.Row{{Cells: []string{c.other}}, {Cells: []string{c.cell}}}
		amount, err := books.ReadAmounts(c.currency, []string{"amount"}, rows, 0).Parse(c.cell)
		if err == nil {
			equal(t, c.cell+" below "+c.other, c.currency.Format(amount), c.want)
		} else if !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s below %s: %v, want %q", c.cell, c.other, err, c.want)
		}
	}
}

func TestOnlyAnUnmistakableTotalIsSkipped(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, ann, ben := class(t, database(t))
		const rows = "no,name,amount,reference\n1,Ann Lée,5000,a\n2,=Ben,2500,b\n\n"
		for foot, want := range map[string]string{
			",Total,7000,": "add up to 7500 IDR", ",,7000,": "add up to 7500 IDR", ",Total,,": "add up to 7500 IDR",
			",Total,=SUM(C2:C3),": "not an amount", ",Subtotal,7500,\n3,=Ben,1,c": "more rows follow",
			",Bne,7500,": `"Bne" is not an id`, ",Total Energies,7500,": "is not an id", ",,7500,c": "is missing",
		} {
			_, err := creditSheet(t, s, rows+foot)
			wantError(t, err, "class.csv, row 5: ")
			wantError(t, err, want)
		}
		_, err := creditSheet(t, s, "name,amount\nAnn Lée,5\n,5\n")
		wantError(t, err, "is missing")
		equal(t, "balances", must(s.Report(t.Context()))(t).Balances, 0)

		for _, foot := range []string{",Total,7500,", ",,7500,", "TOTAL:,,Rp 7.500,", ",Grand total (2),7500,2", ",Total général,7500,\n,,,"} {
			got := must(s.CreditSheet(t.Context(), books.CreditSheet{Text: strings.NewReader(rows + foot)}))(t)
			equal(t, "the rows and the total of "+foot, []int{len(got.Rows), got.TotalRow}, []int{2, 5})
		}
		equal(t, "balances", must(s.Report(t.Context()))(t).Balances, 7500*pricing.Unit)

		testenv.Check(t, s.NameAccount(t.Context(), ben.Account(), "Suma"))
		must(creditSheet(t, s, "name,amount\nAnn Lée,5\nSuma,5\n"))(t)
		equal(t, "balances", []pricing.Money{ann.MustStatus().Balance, ben.MustStatus().Balance}, []pricing.Money{5005 * pricing.Unit, 2505 * pricing.Unit})
	})
}

func TestSheetThatIsRunAgainAfterLostPhonesBooksNothing(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		s, phone, _ := class(t, database(t))
		ctx := t.Context()
		for range 3 {
			must(creditSheet(t, s, "name,amount,reference\nAnn Lée,1,K1\nAnn Lée,10,\nAnn Lée,10,\n"))(t)
			must(s.CreditSheet(ctx, books.CreditSheet{Text: strings.NewReader("name,amount\nAnn Lée,100\n"), Reference: "Term 1"}))(t)
			equal(t, "balance", phone.MustStatus().Balance, 121*pricing.Unit)
			next := s.Device(0)
			must(s.MoveAccount(ctx, phone.Account(), next.Account()))(t)
			phone = next
		}
		_, err := creditSheet(t, s, "name,amount,reference\nAnn Lée,2,K1\n")
		wantError(t, err, "already booked")
		s.MustAudit()
	})
}
