// Package notebooks holds the tutorials, which are GoNB notebooks, and the
// tests that run them. It exports nothing. Open the tutorials with
//
//	symkern lab
//
// A tutorial defines a term, shows its formula, runs it, and then says what the
// output means, losses included. To renew the saved outputs on the lab's kernel, run
//
//	go test ./notebooks -run TestOnGoNB -update -timeout 30m
//
// and read the prose against them, since it quotes their figures.
package notebooks
