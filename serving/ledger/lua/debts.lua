-- Sets each debtor's counters to the sums of its budgets', so that a new credit limit counts what is already held.
local ledger = KEYS[1]
if redis.call('HEXISTS', ledger, 'epoch') == 0 then return end

for debtor, budgets in pairs(call) do
  local spend, expected, rest = 0, 0, 0
  for _, budget in ipairs(budgets) do
    local counters = redis.call('HMGET', ledger, 'b' .. budget, 'r' .. budget, 'h' .. budget)
    spend = spend + (tonumber(counters[1]) or 0)
    expected = expected + (tonumber(counters[2]) or 0)
    rest = rest + (tonumber(counters[3]) or 0)
    redis.call('HSET', ledger, 'o' .. budget, debtor)
  end
  redis.call('HSET', ledger, 'b' .. debtor, whole(spend), 'r' .. debtor, whole(expected), 'h' .. debtor, whole(rest))
end
