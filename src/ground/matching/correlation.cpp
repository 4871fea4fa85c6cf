#include "ground/matching/correlation.hpp"

#include "ground/matching/kernels.hpp"

namespace dunlin::ground {
namespace {

constexpr int kEnergyBlock = 4;
constexpr float kLeastOverlap = 0.1F;  // of the largest; a smaller one scores no more for being small

Layer block_energy(const Features& features) {
  const Layer energy =
      features[0].square() + features[1].square() + features[2].square() + features[3].square();
  Layer blocks(energy.rows() / kEnergyBlock, energy.cols() / kEnergyBlock);
  for (Eigen::Index row = 0; row < blocks.rows(); ++row) {
    for (Eigen::Index column = 0; column < blocks.cols(); ++column)
      blocks(row, column) =
          energy.block<kEnergyBlock, kEnergyBlock>(kEnergyBlock * row, kEnergyBlock * column).sum();
  }
  return blocks;
}

}  // namespace

Spectrum::Complex::Complex(const Layer& real_part, const Layer& imaginary_part, int side)
    : real(Layer::Zero(side, side)), imaginary(Layer::Zero(side, side)) {
  real.topLeftCorner(real_part.rows(), real_part.cols()) = real_part;
  imaginary.topLeftCorner(imaginary_part.rows(), imaginary_part.cols()) = imaginary_part;
}

void Spectrum::Complex::transform(bool forward) {
  const int side = static_cast<int>(real.rows());
  transform_columns(real.data(), imaginary.data(), side, forward);
  real.transposeInPlace();
  imaginary.transposeInPlace();
  transform_columns(real.data(), imaginary.data(), side, forward);
}

void Spectrum::Complex::add_product(const Complex& a, const Complex& b) {
  real += a.real * b.real + a.imaginary * b.imaginary;
  imaginary += a.real * b.imaginary - a.imaginary * b.real;
}

Spectrum::Spectrum(const Features& features, int side)
    : gradients_(features[0], features[1], side),
      edges_(features[2], features[3], side),
      energy_(block_energy(features), {}, side / kEnergyBlock) {
  for (Complex* part : {&gradients_, &edges_, &energy_}) part->transform(true);
}

Layer Spectrum::correlate(const Spectrum& other) const {
  const int side = static_cast<int>(edges_.real.rows()), blocks = side / kEnergyBlock;
  Complex sum({}, {}, side), overlap({}, {}, blocks);
  sum.add_product(gradients_, other.gradients_);
  sum.add_product(edges_, other.edges_);
  overlap.add_product(energy_, other.energy_);
  sum.transform(false);
  overlap.transform(false);

  // Chance scores grow with the root of the overlap. Nearly every shift is a wrong one, and measures them.
  const float least = kLeastOverlap * overlap.real.maxCoeff();
  if (!(least > 0)) return Layer::Zero(side, side);
  Layer& scores = sum.real;
  Layer gain(1, side), counted(1, side);
  double size = 0, count = 0;
  for (int row = 0; row < side; ++row) {
    const auto nearest = [&](int cell) { return (cell + kEnergyBlock / 2) / kEnergyBlock % blocks; };
    for (int column = 0; column < side && (row == 0 || nearest(row) != nearest(row - 1)); ++column) {
      const float energy = overlap.real(nearest(row), nearest(column));
      gain(column) = 1 / std::sqrt(std::max(energy, least));
      counted(column) = energy > least ? 1 : 0;
    }
    scores.row(row) *= gain;
    size += (scores.row(row).abs() * counted).sum();
    count += counted.sum();
  }
  return scores * static_cast<float>(std::sqrt(2 / kPi) * count / std::max(size, 1e-20));
}

}  // namespace dunlin::ground
