-- What a public key's caller may do.
local function visitor_limits(address)
  -- asked: ad spaces; moved: a budget's impressions and clicks; awaited: its clicks to come.
  local visits = recent_sums(address, call.at)
  local limits = {is_flooding = visits.current('asked', 'minute') + call.visit.spaces > call.visit.most_spaces}

  function limits.refusal(entry)
    local budget = entry.ceilings.budget
    for span, allowance in pairs(entry.stake.allowance) do
      local taken = visits.total('moved' .. budget, span) + visits.total('awaited' .. budget, span)
      if taken + entry.stake.room_needed > allowance then return Outcome.ADDRESS_LIMIT end
    end
  end

  function limits.count_stake(entry)
    for span in pairs(entry.stake.allowance) do
      visits.add('moved' .. entry.ceilings.budget, span, entry.stake.for_impression)
      visits.add('awaited' .. entry.ceilings.budget, span, entry.stake.for_clicks)
    end
  end

  function limits.save()
    visits.add('asked', 'minute', call.visit.spaces)
    visits.save()
  end

  return limits
end

