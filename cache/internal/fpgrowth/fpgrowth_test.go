package fpgrowth

import (
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"

	"github.com/google/go-cmp/cmp"
)

func TestChessHasTheKnownNumberOfItemsets(t *testing.T) {
	text := testenv.Must(os.ReadFile(testenv.PublicData(t, "chess.dat", "the FIMI repository's chess transactions")))(t)
	var games [][]string
	for line := range strings.Lines(string(text)) {
		games = append(games, strings.Fields(line))
	}
	for minCount, want := range map[int]int{2877: 622, 2557: 8227, 1918: 254_944} {
		got := 0
		Mine(games, minCount, Limits{}, func([]string, int) bool { got++; return true })
		if got != want {
			t.Errorf("%d itemsets occur at least %d times, want %d", got, minCount, want)
		}
	}
}

const testItems = 8

func bitsOf(set []int) (bits int) {
	for _, item := range set {
		bits |= 1 << item
	}
	return bits
}

func bruteForce(transactions [][]int, minCount, length int) map[int]int {
	frequent := map[int]int{}
	for set := 1; set < 1<<testItems; set++ {
		count, items := 0, 0
		for rest := set; rest > 0; rest &= rest - 1 {
			items++
		}
		for _, transaction := range transactions {
			if bitsOf(transaction)&set == set {
				count++
			}
		}
		if count >= minCount && (length == 0 || items <= length) {
			frequent[set] = count
		}
	}
	return frequent
}

func TestAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		transactions := make([][]int, rng.IntN(20))
		for i := range transactions {
			for range rng.IntN(10) { // with repeats, and some empty
				transactions[i] = append(transactions[i], rng.IntN(testItems))
			}
		}
		minCount, length := 1+rng.IntN(6), rng.IntN(4)
		got := map[int]int{}
		Mine(transactions, minCount, Limits{Length: length}, func(set []int, count int) bool {
			got[bitsOf(set)] += count // so that a set found twice shows
			return true
		})
		if diff := cmp.Diff(bruteForce(transactions, minCount, length), got); diff != "" {
			t.Fatalf("%v, count %d, length %d (-want +got):\n%s", transactions, minCount, length, diff)
		}
	}
}

func TestStepsBoundAnExponentialSearch(t *testing.T) {
	all := make([]int, 60) // 2^60 itemsets
	for i := range all {
		all[i] = i
	}
	found := 0
	complete := Mine([][]int{all, all}, 2, Limits{Steps: 1000}, func([]int, int) bool { found++; return true })
	if complete || found == 0 || found > 2000 {
		t.Errorf("complete = %v after %d itemsets, want it cut short within 2000", complete, found)
	}
}
