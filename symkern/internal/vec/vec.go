// Package vec holds the hot loops. Each has a portable Go twin and generated
// AVX2+FMA, AVX-512 and NEON assembly, of which the best that the CPU has is chosen
// at start-up. The variable SYMKERN_SIMD (portable, avx2) lowers that choice.
package vec

import (
	"os"
	"unsafe"
)

//go:generate go -C gen run . -out ../asm_amd64.s -stubs ../asm_amd64.go -pkg vec
//go:generate go -C gen run . -arch arm64 -out ../asm_arm64.s -stubs ../asm_arm64.go -pkg vec

// A Path is one implementation of the loops.
type Path int

// The paths.
const (
	Portable Path = iota
	AVX2
	AVX512
	NEON
)

func (p Path) String() string { return [...]string{"portable", "avx2", "avx512", "neon"}[p] }

var active = initialPath()

func initialPath() Path {
	paths := Paths()
	for _, p := range paths {
		if os.Getenv("SYMKERN_SIMD") == p.String() {
			return p
		}
	}
	return paths[len(paths)-1]
}

// Active returns the path in use.
func Active() Path { return active }

// Use switches to p, one of Paths, until restore is called. It is for tests
// and benchmarks, and no other goroutine may be computing.
func Use(p Path) (restore func()) {
	previous := active
	active = p
	return func() { active = previous }
}

// Aligned returns n zeros that start on a cache line and share none with
// other data.
func Aligned(n int) []float64 {
	buf := make([]float64, n+16)
	skip := int(-uintptr(unsafe.Pointer(&buf[0])) % 64 / 8)
	return buf[skip : skip+n : skip+n]
}

// RoundUp returns the least multiple of unit that is at least n.
func RoundUp(n, unit int) int { return (n + unit - 1) / unit * unit }
