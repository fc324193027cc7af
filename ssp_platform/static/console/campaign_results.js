// Draws a campaign's running total against its curve.
{
  const LINES = [
    { borderColor: "#8b5cf6", backgroundColor: "#8b5cf6", pointRadius: 2 },
    { borderColor: "#94a3b8", backgroundColor: "#94a3b8", borderDash: [5, 4] },
  ];
  const canvas = document.getElementById("campaign-chart");
  const { labels, series } = JSON.parse(document.getElementById("campaign-chart-data").textContent);
  const color = () => getComputedStyle(canvas).color;
  const chart = new Chart(canvas, {
    type: "line",
    data: { labels, datasets: series.map((line, n) => ({ ...line, pointRadius: labels.length > 1 ? 0 : 4, ...LINES[n] })) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      interaction: { mode: "index", intersect: false },
      plugins: { legend: { display: series.length > 1, labels: { color: color() } } },
      scales: {
        x: { grid: { display: false }, ticks: { color, maxTicksLimit: 12 } },
        y: { beginAtZero: true, grid: { color: "#94a3b840" }, ticks: { color } },
      },
    },
  });
  new MutationObserver(() => {
    chart.options.plugins.legend.labels.color = color();
    chart.update();
  }).observe(document.documentElement, { attributeFilter: ["class"] }); // the theme
}
