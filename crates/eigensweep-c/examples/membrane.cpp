// The modes of a rectangular membrane that are nearest to a given value, from Eigen's sparse matrix
// into Eigen's dense one.
//
//     c++ membrane.cpp $(pkg-config --cflags --libs eigensweep eigen3)

#include <eigensweep.h>

#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <vector>

namespace {

void check(eigensweep_status status) {
    if (status != EIGENSWEEP_SUCCESS) throw std::runtime_error(eigensweep_message());
}

template <typename Handle>
using Owner = std::unique_ptr<Handle, void (*)(Handle *)>;

struct Pairs {
    Eigen::VectorXd values;
    Eigen::MatrixXd vectors;
};

// The matrix must be compressed, as setFromTriplets and makeCompressed leave it.
Pairs nearest(const Eigen::SparseMatrix<double> &a, int k, double target) {
    eigensweep_matrix *matrix;
    check(eigensweep_matrix_sparse(&matrix, EIGENSWEEP_DOUBLE, EIGENSWEEP_CSC, a.rows(), a.cols(),
                                   a.nonZeros(), a.outerIndexPtr(), a.innerIndexPtr(),
                                   a.valuePtr()));
    const Owner<eigensweep_matrix> matrix_owner(matrix, eigensweep_matrix_free);

    eigensweep_options *options;
    check(eigensweep_options_new(&options));
    const Owner<eigensweep_options> options_owner(options, eigensweep_options_free);
    check(eigensweep_set_target(options, target, 0));

    eigensweep_result *result;
    const auto status = eigensweep_solve(matrix, EIGENSWEEP_NEAREST, k, options, &result);
    const Owner<eigensweep_result> result_owner(result, eigensweep_result_free);
    check(status);

    Pairs pairs{Eigen::Map<const Eigen::VectorXd>(eigensweep_result_values(result), k),
                Eigen::MatrixXd(a.rows(), k)};
    check(eigensweep_result_vectors(result, EIGENSWEEP_DOUBLE, k, pairs.vectors.data(),
                                    pairs.vectors.outerStride()));
    return pairs;
}

} // namespace

int main() try {
    const int width = 40, height = 31, n = width * height, k = 5;
    const double target = 1.3, pi = std::acos(-1.0);
    std::vector<Eigen::Triplet<double>> entries;
    std::vector<double> exact;
    for (int i = 0; i < n; i++) {
        const int x = i % width, y = i / width;
        entries.emplace_back(i, i, 4);
        if (x > 0) entries.insert(entries.end(), {{i, i - 1, -1}, {i - 1, i, -1}});
        if (y > 0) entries.insert(entries.end(), {{i, i - width, -1}, {i - width, i, -1}});
        exact.push_back(4 - 2 * std::cos(pi * (x + 1) / (width + 1)) -
                        2 * std::cos(pi * (y + 1) / (height + 1)));
    }
    Eigen::SparseMatrix<double> a(n, n);
    a.setFromTriplets(entries.begin(), entries.end());

    const Pairs pairs = nearest(a, k, target);

    std::sort(exact.begin(), exact.end(), [=](double left, double right) {
        return std::abs(left - target) < std::abs(right - target);
    });
    for (int j = 0; j < k; j++) {
        const double value = pairs.values[j];
        const Eigen::VectorXd x = pairs.vectors.col(j), image = a * x;
        const double residual = (image - value * x).norm() / x.norm();
        std::cout << "value " << value << ", residual " << residual << '\n';
        if (!(std::abs(value - exact[j]) < 1e-12 && residual <= 1e-8 * value))
            throw std::runtime_error("a pair is wrong");
    }
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
