using System.Runtime.CompilerServices;

namespace Plumewatch.Simulation.Engine.Hydraulics;

/// <summary>The linear equations of one trial: the head corrections that balance the flow at every junction.</summary>
/// <remarks>
/// The matrix is a weighted graph Laplacian plus each junction's conductance to fixed heads, its ground. Eliminating a
/// junction leaves a matrix of the same form, so the Cholesky (LDL') pivots are sums of positive terms and nothing is
/// ever subtracted. That matters because a closed link and an open valve differ by fourteen orders of magnitude: pivots
/// stay accurate, and are zero exactly when part of the network has no fixed head.
/// </remarks>
internal sealed class HeadEquations
{
    private readonly int _junctionCount, _groundStart;
    private readonly int[] _rowOfNode, _columnStart, _rows;
    private readonly (int Slot, int FromRow, int ToRow)[] _links;

    // The factor's entries, then each row's ground. All fixed-head nodes share one spare row after the junctions.
    private readonly double[] _conductance;
    private readonly double[] _surplus, _correction;

    public HeadEquations(int junctionCount, int nodeCount, (int From, int To)[] links, CancellationToken cancellation)
    {
        (int[] place, _columnStart, _rows) = MinimumDegree.Analyse(
            junctionCount, links.Where(link => link.From < junctionCount && link.To < junctionCount), cancellation);
        _junctionCount = junctionCount;
        _groundStart = _rows.Length;
        _rowOfNode = [.. place, .. Enumerable.Repeat(junctionCount, nodeCount - junctionCount)];
        _conductance = new double[_groundStart + junctionCount + 1];
        _surplus = new double[junctionCount + 1];
        _correction = new double[junctionCount + 1];
        _links = Array.ConvertAll(links, link => Locate(_rowOfNode[link.From], _rowOfNode[link.To]));
    }

    public void Clear()
    {
        Array.Clear(_conductance);
        Array.Clear(_surplus);
    }

    /// <summary>A link that carries <paramref name="flow"/> at the present heads.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddLink(int link, double conductance, double flow)
    {
        var (slot, fromRow, toRow) = _links[link];
        _conductance[slot] += conductance;
        _surplus[fromRow] -= flow;
        _surplus[toRow] += flow;
    }

    /// <summary>Water that leaves a junction at its present head, and how fast that grows with the head.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddOutflow(int junction, double conductance, double flow)
    {
        int row = _rowOfNode[junction];
        _conductance[_groundStart + row] += conductance;
        _surplus[row] -= flow;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double CorrectionAt(int node) => _correction[_rowOfNode[node]];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double CorrectionAcross(int link) => _correction[_links[link].FromRow] - _correction[_links[link].ToRow];

    /// <param name="floatingJunction">On failure, a junction whose head nothing determines.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TrySolve(out int floatingJunction)
    {
        int[] rows = _rows, columnStart = _columnStart;
        double[] weight = _conductance, surplus = _surplus, correction = _correction;
        Span<double> ground = weight.AsSpan(_groundStart);
        for (int column = 0; column < _junctionCount; column++)
        {
            int first = columnStart[column], end = columnStart[column + 1];
            double ownGround = ground[column], ownSurplus = surplus[column], pivot = ownGround;
            for (int entry = first; entry < end; entry++)
                pivot += weight[entry];
            if (!(pivot > 0))
            {
                floatingJunction = Array.IndexOf(_rowOfNode, column);
                return false;
            }
            double inverse = 1 / pivot;
            surplus[column] = ownSurplus * inverse;
            for (int entry = first; entry < end; entry++)
            {
                int row = rows[entry];
                double share = weight[entry] *= inverse;
                ground[row] += share * ownGround;
                surplus[row] += share * ownSurplus;

                // The rest of this column is a subset of that row's own column, and both are sorted.
                for (int later = entry + 1, target = columnStart[row]; later < end; later++, target++)
                {
                    while (rows[target] != rows[later])
                        target++;
                    weight[target] += share * weight[later];
                }
            }
        }
        for (int column = _junctionCount - 1; column >= 0; column--)
        {
            double sum = surplus[column];
            for (int entry = columnStart[column], end = columnStart[column + 1]; entry < end; entry++)
                sum += weight[entry] * correction[rows[entry]];
            correction[column] = sum;
        }
        floatingJunction = -1;
        return true;
    }

    private (int Slot, int FromRow, int ToRow) Locate(int fromRow, int toRow)
    {
        int column = Math.Min(fromRow, toRow), row = Math.Max(fromRow, toRow);
        int slot = row == _junctionCount
            ? _groundStart + column
            : Array.BinarySearch(_rows, _columnStart[column], _columnStart[column + 1] - _columnStart[column], row);
        return (slot, fromRow, toRow);
    }
}
