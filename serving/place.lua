-- Checks and charges every limit for one call, and records it, atomically.
-- Amounts are micros under 2^53, so doubles hold them exactly. A limit of -1 is no limit.
local config, ledger, horizon, events, answer = unpack(KEYS)
local version, period, slots, ranked, outcomes, receipt, event, answer_ttl, horizon_ttl = unpack(ARGV)

if redis.call('HGET', config, 'version') ~= version then return {'stale'} end
if answer_ttl ~= '0' then
  local first = redis.call('GET', answer)
  if first then return {'repeat', cmsgpack.unpack(first)} end
end
local position = redis.call('HMGET', ledger, 'epoch', 'sequence')
if not position[1] then return {'unknown'} end

local function whole(number) return string.format('%.0f', number) end

-- Counters are read on first use, and written only once everything has been decided.
local function counters(key)
  return setmetatable({}, {__index = function(values, field)
    local value = tonumber(redis.call('HGET', key, field)) or 0
    values[field] = value
    return value
  end})
end
local lifetime, today = counters(ledger), counters(horizon)
local function exceeds(used, amount, limit) return limit >= 0 and amount > limit - used end

local slots_field, slot_limit = 's' .. period, tonumber(slots)
local results, any_placed = {outcomes:byte(1, -1)}, false

for _, candidates in ipairs(cmsgpack.unpack(ranked)) do
  for _, candidate in ipairs(candidates) do
    local offer, budget, exchange, expense, exposure, amount, daily_cap, horizon_limit, period_limit = unpack(candidate)
    local spend_field, exposure_field = 'b' .. whole(budget), 'x' .. whole(exchange)
    local period_field = spend_field .. ':' .. period
    local outcome
    if exceeds(today[slots_field], 1, slot_limit) then outcome = 's'
    elseif exceeds(today[exposure_field], 1, exposure) then outcome = 'x'
    elseif exceeds(lifetime[spend_field], expense, amount) then outcome = 'b'
    elseif exceeds(today[spend_field], expense, daily_cap) then outcome = 'd'
    elseif exceeds(today[spend_field], expense, horizon_limit) then outcome = 'p'
    elseif exceeds(today[period_field], expense, period_limit) then outcome = 'p'
    else outcome = '+' end
    results[offer + 1] = outcome:byte()
    if outcome == '+' then
      local most_slots, most_exposure, most_spend = unpack(candidate, 10)
      if most_slots and (exceeds(today[slots_field], 0, most_slots) or exceeds(today[exposure_field], 0, most_exposure)
          or exceeds(today[spend_field], 0, most_spend)) then
        return {'moved'}
      end
      today[slots_field] = today[slots_field] + 1
      today[exposure_field] = today[exposure_field] + 1
      today[spend_field] = today[spend_field] + expense
      today[period_field] = today[period_field] + expense
      lifetime[spend_field] = lifetime[spend_field] + expense
      any_placed = true
      break
    end
  end
end
outcomes = string.char(unpack(results))

-- The first write is the only one that can fail (when Redis is full), and then nothing has been charged.
local sequence = whole(tonumber(position[2]) + 1)
redis.call('XADD', events, position[1] .. '-' .. sequence, 'outcomes', outcomes, 'call', event)
redis.call('HSET', ledger, 'sequence', sequence)
if any_placed then
  for field, value in pairs(lifetime) do redis.call('HSET', ledger, field, whole(value)) end
  for field, value in pairs(today) do redis.call('HSET', horizon, field, whole(value)) end
  if horizon_ttl ~= '0' then redis.call('EXPIRE', horizon, horizon_ttl) end
end
if answer_ttl ~= '0' then redis.call('SET', answer, cmsgpack.pack(outcomes, receipt), 'EX', answer_ttl) end
return {'decided', outcomes}
