// Package notebooks holds the tutorials, which are GoNB notebooks, and the
// tests that run them. It exports nothing. Open the tutorials with
//
//	symkern lab
package notebooks
