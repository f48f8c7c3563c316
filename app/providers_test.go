package app

import (
	"testing"

	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestASecondProviderHasItsOwnStoreAndWallet(t *testing.T) {
	school, shop := newMarket(t), newMarket(t)
	testenv.Check(t, school.Set(t.Context(), "name", "Hill School"))
	testenv.Check(t, shop.Set(t.Context(), "name", "Corner Bookshop"))
	school.Sell("Lesson.txt", []byte("a"), price)
	shop.Sell("Novel.txt", []byte("b"), price)
	u := school.customer()
	u.tap("Settings")
	u.tap("Providers")
	u.tap("Add a provider")
	u.fill("Paste your provider's link", shop.appLink(5*pricing.Unit).String())
	u.tap("Continue")
	u.see("Join Corner Bookshop?")
	u.tap("Join")
	u.tap("Redeem")
	u.see("Your balance is $5.00.")
	u.buy("Novel")
	u.see("Your balance is $2.00.")

	u.tap("Corner Bookshop")
	u.see("$10.00 · ", "$2.00 · ")
	u.look("providers")
	u.tap("Hill School")
	u.see("Lesson")
	u.seeNo("Novel")

	u.receiveLink(shop.appLink(pricing.Unit).String())
	u.see("Redeem a voucher from Corner Bookshop?")
	u.tap("Redeem")
	u.see("Your balance is $3.00.")
}
