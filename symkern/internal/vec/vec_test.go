package vec

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func random(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// agree runs compute on every path and holds the results against the twin's.
func agree(t *testing.T, name string, compute func() []float64) {
	t.Helper()
	var want []float64
	for _, p := range Paths() {
		restore := Use(p)
		got := compute()
		restore()
		if p == Portable {
			want = got
		}
		for i := range want {
			if !(math.Abs(got[i]-want[i]) <= 1e-12*(1+math.Abs(want[i]))) {
				t.Fatalf("%s on %v: entry %d is %v, the twin gives %v", name, p, i, got[i], want[i])
			}
		}
	}
}

func TestSetAgreesWithTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for family := Gaussian; family <= Matern52; family++ {
		for _, dim := range []int{2, 4, 6, 20} {
			for _, n := range []int{1, 16, 17, 48, 203} {
				set, x, v := NewSet(family, dim, n), random(rng, dim), random(rng, dim)
				for j := range n {
					set.Put(j, random(rng, dim), random(rng, dim))
				}
				set.Put(n-1, x, random(rng, dim)) // r = 0
				if n > 1 {
					far := random(rng, dim)
					far[0] = 1e4
					set.Put(0, far, random(rng, dim))
				}
				agree(t, "set", func() []float64 {
					f, out := Scratch(n), make([]float64, 2*dim+dim*dim+set.Len())
					set.Prepare(f, x)
					set.AddGradient(out, f, x, dim)
					set.AddHessian(out[dim:], out[2*dim:], f, x, dim)
					set.Column(out[2*dim+dim*dim:], f, x, v)
					return out
				})
			}
		}
	}
}

// exactExpMinus sums the series of exp(x) in 200 bits and inverts it.
func exactExpMinus(x float64) *big.Float {
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(200) }
	sum, term := number(1), number(1)
	for k := 1.0; k < 3*x+40; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, number(x)), number(k)))
	}
	return sum.Quo(number(1), sum)
}

func TestVectorExpIsGoodToOneUlp(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, p := range Paths()[1:] {
		restore := Use(p)
		worst := 0.0
		for trial := range 300 {
			f, x := Scratch(Block), [Block]float64{}
			for j := range x {
				x[j] = rng.Float64() * []float64{1e-3, 1, 3, 40}[trial%4]
			}
			copy(f, x[:])
			radial(Gaussian, f, 1)
			for j := range x {
				got, want := f[j]/2, exactExpMinus(x[j])
				diff, _ := want.Sub(want, big.NewFloat(got)).Float64()
				worst = max(worst, math.Abs(diff)/(math.Nextafter(got, 2)-got))
			}
		}
		restore()
		if worst > 1 {
			t.Errorf("%v: exp is off by %.2f ulp", p, worst)
		}
	}
}

func TestMulSub(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, size := range [][2]int{{1, 1}, {4, 7}, {11, 200}} {
		rows, depth := size[0], size[1]
		a, tile, c := random(rng, rows*depth), random(rng, depth*Tile), random(rng, rows*Tile)
		for _, strides := range [][2]int{{depth, 1}, {1, rows}} {
			agree(t, "MulSub", func() []float64 {
				got := append([]float64(nil), c...)
				MulSub(got, a, tile, rows, depth, strides[0], strides[1])
				for i, want := range c {
					for k := range depth {
						want -= a[i/Tile*strides[0]+k*strides[1]] * tile[k*Tile+i%Tile]
					}
					if math.Abs(got[i]-want) > 1e-12 {
						t.Fatalf("%v: entry %d is %v, want %v", Active(), i, got[i], want)
					}
				}
				return got
			})
		}
	}
}

func TestCloudFindsTheNearestPoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	cloud, x, want := NewCloud(3), random(rng, 3), math.Inf(1)
	for range 600 {
		p := random(rng, 3)
		cloud.Add(p)
		want = min(want, (p[0]-x[0])*(p[0]-x[0])+(p[1]-x[1])*(p[1]-x[1])+(p[2]-x[2])*(p[2]-x[2]))
		agree(t, "Nearest", func() []float64 { return []float64{cloud.Nearest(x, 0)} })
		if got := cloud.Nearest(x, 0); math.Abs(got-want) > 1e-14 {
			t.Fatalf("nearest is %v, want %v", got, want)
		}
	}
}

func TestChebyshevIsACosine(t *testing.T) {
	for _, path := range Paths() {
		restore := Use(path)
		for angle := 0.05; angle < 3.1; angle += 0.1 {
			dst := make([]float64, 48)
			Chebyshev(dst, 43, math.Cos(angle))
			for k, v := range dst {
				if math.Abs(v-math.Cos(float64(k)*angle)) > 4e-16*float64(1+k*k) {
					t.Fatalf("%v: T%d(cos %v) = %v", path, k, angle, v)
				}
			}
		}
		restore()
	}
}
