using Plumewatch.Simulation.Engine.Samples;
using Plumewatch.Tests.Simulation.Hydraulics;

namespace Plumewatch.Tests.Simulation.Samples;

public sealed class SampleTownTests
{
    [Theory]
    [InlineData(2, 1)]
    [InlineData(40, 2)]
    [InlineData(320, 1)]
    [InlineData(3000, 3)]
    public void Inp_AnySize_RunsForTwoDaysAtServicePressure(int junctionCount, int seed)
    {
        var town = new SolvedModel(SampleTown.Inp(junctionCount, seed));

        Assert.Equal(junctionCount, town.Network.JunctionCount);
        Assert.All(town.Network.Nodes, node => Assert.NotNull(node.Position));
        Assert.Empty(town.Warnings);
        Assert.Equal(48 * 3600, town.Instants[^1].TimeSeconds);
        var junctions = town.Network.Nodes.Take(junctionCount);
        double[] pressures = [.. town.Instants.SelectMany(at => at.HeadM.Zip(junctions, (head, node) => head - node.ElevationM))];
        Assert.InRange(pressures.Min(), 20, 80);
        Assert.InRange(pressures.Max(), 20, 80);
        Assert.Equal(2, town.Instants.Select(at => town.FlowLps("Pump-2", at.TimeSeconds) > 0).Distinct().Count());
    }

    [Fact]
    public void Inp_Seed_DecidesTheTown()
    {
        Assert.Equal(SampleTown.Inp(50, 4), SampleTown.Inp(50, 4));
        Assert.NotEqual(SampleTown.Inp(50, 4).Split("[JUNCTIONS]")[1], SampleTown.Inp(50, 5).Split("[JUNCTIONS]")[1]);
    }
}
