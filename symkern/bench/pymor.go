package main

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/reduce"
)

// pymor checks the complex SVD's subspace and time against pyMOR's.
func (b *bench) pymor(ctx context.Context) error {
	py, err := b.python(ctx, "pymor", "scipy")
	if err != nil {
		return err
	}
	nodes := b.size(1000, 200)
	wave := hamilton.Wave(nodes)
	paper, err := wave.Snapshots(2)
	if err != nil {
		return err
	}
	if err := b.compareBases(ctx, py, "the paper's", paper, 2); err != nil {
		return err
	}
	pulse := make([]float64, 2*nodes)
	for i := range nodes {
		z := (float64(i+1)/float64(nodes+1) - 0.4) / 0.05
		pulse[i] = math.Exp(-z * z)
	}
	run, err := hamilton.Rollout(ctx, hamilton.ImplicitMidpoint(wave, 0.01), pulse, nodes/2-1)
	if err != nil {
		return err
	}
	return b.compareBases(ctx, py, "a pulse's", run.States, b.size(20, 4))
}

func (b *bench) compareBases(ctx context.Context, py python, whose string, snapshots *mat.Dense, modes int) error {
	snapshotFile, basisFile := filepath.Join(b.work, "snapshots.npy"), filepath.Join(b.work, "basis.npy")
	if err := writeMatrix(snapshotFile, snapshots); err != nil {
		return err
	}
	const warm = 3 // in a row, so that each side runs warm
	var basis *reduce.Basis
	ours := timed(func() (err error) {
		basis, err = reduce.ComplexSVD(ctx, snapshots, reduce.Modes(modes))
		return err
	})
	seconds, err := best(ctx, b.size(3, 1), fastestOf(ctx, warm, ours), func() (float64, error) {
		var result side
		err := py.peer(ctx, &result, "complex_svd.py", map[string]any{"snapshots": snapshotFile, "basis": basisFile, "modes": modes, "rounds": warm})
		return result.Seconds, err
	})
	if err != nil {
		return err
	}
	theirs, err := readMatrix(basisFile)
	if err != nil {
		return err
	}
	v := basis.Matrix()
	gap := max(outside(theirs.T(), v), outside(v.T(), theirs))
	count, entries := snapshots.Dims()
	b.add(row{
		Work: fmt.Sprintf("Complex SVD: %d modes of %s %d snapshots of %d entries", modes, whose, count, entries), Against: "pyMOR's `psd_complex_svd`",
		Ours: side{seconds[0], outside(snapshots, v)}, Theirs: side{seconds[1], outside(snapshots, theirs)}, Metric: "projection error",
		Also: condition{"the same subspace to 1e-6", gap < 1e-6}, Note: "the subspaces differ by " + scientific(gap),
	})
	return nil
}

// outside returns ‖X − XVVᵀ‖/‖X‖: the part of the rows of x that lies outside the
// span of the orthonormal columns of v.
func outside(x, v mat.Matrix) float64 {
	var rest mat.Dense
	rest.Product(x, v, v.T())
	rest.Sub(x, &rest)
	return rest.Norm(2) / mat.Norm(x, 2)
}
