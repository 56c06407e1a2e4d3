// Package study reruns the experiments of Herkert, Ehring and Haasdonk,
// "Symplecticity-Preserving Prediction of Hamiltonian Dynamics by Generalized
// Kernel Interpolation", and sets each result beside the paper's figure.
//
//	results, err := study.Run(ctx, study.Options{Systems: []string{"pendulum"}})
//	fmt.Println(results) // the tables, as Markdown
//
// The paper's method is [symkern.Learner.Plain] with the exact greedy rule, and
// with the kernel and shape chosen by validation. Data and reference come from
// the implicit midpoint rule at Δt = 1e-3. All seeds are fixed. docs/paper.md
// lists the choices that the paper leaves open.
package study
